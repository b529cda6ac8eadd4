#include "store/store.h"

#include "base/path.h"

bool pp_store_freeze(Store *store, Error *error)
{
    if (!store->kind->freeze)
        return true;
    return store->kind->freeze(store, error);
}

void pp_store_thaw(Store *store)
{
    if (store->kind->thaw)
        store->kind->thaw(store);
}

bool pp_store_save_record(Store *store, Error *error)
{
    if (!store->kind->save_record || store->plan->options->dry_run)
        return true;
    if (!store->kind->save_record(store, error))
        return FAIL_AT(error, "%s", store->path);
    return true;
}

bool pp_store_path(const Store *store, const char *relative, Buffer *path, Error *error)
{
    pp_buffer_truncate(path, 0);
    pp_append_text(path, store->path);
    pp_path_push(path, bytes_of(relative));
    return buffer_ok(path, error);
}

bool pp_store_note(Store *store, const RecordEntry *entry, Error *error)
{
    pp_lock(&store->lock);
    const bool ok = pp_record_add(&store->written, entry, error);
    pp_unlock(&store->lock);
    return ok;
}

bool pp_store_note_sample(Store *store, const Delivery *sample, Error *error)
{
    const RecordEntry entry = {.path = sample->relative, .is_sample = true, .hash = sample->hash};
    return pp_store_note(store, &entry, error);
}

bool pp_store_record_notes(Store *store, Error *error)
{
    for (size_t i = 0; i < store->written.slots.count; i++) {
        const RecordEntry *entry = &store->written.slots.items[i].entry;
        pp_record_drop(&store->record, entry->path);
        if (!pp_record_add(&store->record, entry, error))
            return false;
    }
    return true;
}

bool pp_store_notify(Store *store, const char *relative, const char *text, Error *error)
{
    Buffer path = {0};
    pp_store_path(store, relative, &path, error);

    pp_lock(&store->lock);
    const Notice notice = {pp_arena_adopt(&store->arena, &path), pp_arena_copy(&store->arena, bytes_of(text))};
    const bool ok = notice.path && notice.text && PUSH(store->notices, notice);
    pp_unlock(&store->lock);
    if (!ok)
        return FAIL_MEMORY(error);
    return true;
}
