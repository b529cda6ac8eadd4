#include "store/folder/turns.h"

#include "store/contents.h"

/* A record that is there must open. If it counted as empty, its definitions would stay while their samples change. */
static bool open_record(Store *store, StoreFile *file, bool *is_there, Error *error)
{
    *is_there = pp_contents_open_in_tree(store, RECORD_NAME, file, error);
    if (*is_there)
        return true;
    if (is_fatal(error))
        return false;

    if (!pp_contents_exists(store, RECORD_NAME, is_there, error))
        return false;
    if (!*is_there)
        return true;

    /* Another run may have written it just now. */
    return pp_contents_open_in_tree(store, RECORD_NAME, file, error);
}

/* `file` is NULL if there is no record. */
static bool reload_record(Folder *folder, StoreFile *file, const uint8_t *heading, Error *error)
{
    Record newest = {0};
    if (file && !pp_contents_read_record(file, &newest, error)) {
        pp_record_free(&newest);
        return false;
    }

    pp_record_free(&folder->store->record);
    folder->store->record = newest;
    memcpy(folder->heading, heading, RECORD_HEADING_SIZE);
    return true;
}

static bool reload_if_changed(Folder *folder, StoreFile *file, Error *error)
{
    /* A record that is missing, or too short, has a heading of zeros. */
    uint8_t heading[RECORD_HEADING_SIZE] = {0};
    const bool has_heading = file && file->size >= sizeof heading;
    if (has_heading && !pp_contents_read(file, 0, heading, sizeof heading, error))
        return false;

    pp_lock(&folder->store->lock);
    const bool is_newest = memcmp(heading, folder->heading, sizeof heading) == 0;
    const bool ok = is_newest || reload_record(folder, file, heading, error);
    pp_unlock(&folder->store->lock);
    return ok;
}

bool pp_refresh_record(Folder *folder, Error *error)
{
    StoreFile file;
    bool is_there;
    if (!open_record(folder->store, &file, &is_there, error))
        return FAIL_AT(error, RECORD_NAME);

    const bool ok = reload_if_changed(folder, is_there ? &file : NULL, error);
    pp_contents_close(&file);
    if (!ok)
        return FAIL_AT(error, RECORD_NAME);
    return true;
}

static bool write_record(Folder *folder, Bytes text, Error *error)
{
    OutputFile file;
    if (!pp_output_begin(&file, &folder->output, RECORD_NAME, error))
        return false;

    const bool whole = pp_output_write(&file, text, error);
    return pp_output_finish(&file, whole, true, error);
}

/* The heading's checksum cannot tell: the rest of the file may be damaged. */
static bool is_on_disk(Store *store, Bytes text)
{
    bool matches;
    Error ignored;
    return pp_contents_match(store, RECORD_NAME, pp_content_hash(text), &matches, &ignored) && matches;
}

bool pp_save_record(Folder *folder, Error *error)
{
    Buffer text = {0};
    bool ok = pp_record_format(&folder->store->record, &text, error);
    if (ok && text.size && !is_on_disk(folder->store, buffer_bytes(&text)))
        ok = write_record(folder, buffer_bytes(&text), error);

    /* After a failure the record in memory is not the one on disk, and the next turn must read that again. */
    memset(folder->heading, 0xFF, RECORD_HEADING_SIZE);
    if (ok && text.size)
        memcpy(folder->heading, text.data, RECORD_HEADING_SIZE);
    pp_buffer_free(&text);
    if (!ok)
        return FAIL_AT(error, RECORD_NAME);
    return true;
}

static bool warn_once_of_locks(Folder *folder, Error *error)
{
    pp_lock(&folder->store->lock);
    const bool has_warned = folder->has_warned_of_locks;
    folder->has_warned_of_locks = true;
    pp_unlock(&folder->store->lock);

    if (has_warned)
        return true;
    return pp_store_notify(folder->store, "",
                           "locks do not work here, so do not let two runs or shards write to it at once", error);
}

static bool begin_turn(Folder *folder, FolderLock *lock, FolderLockMode mode, Error *error)
{
    if (!pp_folder_lock(lock, &folder->output, mode, folder->store->plan->stop, error))
        return false;

    bool ok = lock->is_held || warn_once_of_locks(folder, error);
    ok = ok && pp_refresh_record(folder, error);
    if (!ok)
        pp_folder_unlock(lock);
    return ok;
}

bool pp_begin_shared_turn(Folder *folder, FolderLock *lock, Error *error)
{
    return begin_turn(folder, lock, FOLDER_LOCK_SHARED, error);
}

bool pp_begin_turn_alone(Folder *folder, Error *error)
{
    pp_lock(&folder->turn);
    if (begin_turn(folder, &folder->lock, FOLDER_LOCK_EXCLUSIVE, error))
        return true;
    pp_unlock(&folder->turn);
    return false;
}

void pp_end_turn_alone(Folder *folder)
{
    pp_folder_unlock(&folder->lock);
    pp_unlock(&folder->turn);
}
