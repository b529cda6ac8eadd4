#include "store/folder/around.h"

#include "base/path.h"
#include "os/paths.h"

static bool is_known(const Around *around, const char *folder)
{
    if (pp_strings_have(&around->above, folder))
        return true;
    return strcmp(around->real, folder) == 0;
}

static bool add_folders_above(Around *around, const char *folder, Error *error)
{
    while (*pp_path_name(folder) && pp_path_folder(folder).size < strlen(folder)) {
        folder = pp_arena_copy(&around->arena, pp_path_folder(folder));
        const char *real = folder ? real_path_in(&around->arena, folder) : NULL;
        if (!real)
            return FAIL_MEMORY(error);

        /* No route leads to another drive. */
        const bool is_reachable = bytes_equal(pp_path_root(real), pp_path_root(around->real));
        if (is_reachable && !is_known(around, real) && !PUSH(around->above, real))
            return FAIL_MEMORY(error);
    }
    return true;
}

bool pp_look_around(Around *around, Store *store, Error *error)
{
    *around = (Around){.store = store};
    Buffer spelled = {0};
    if (!pp_absolute_path(store->path, buffer_text(&store->plan->current_folder), &spelled, error)) {
        pp_buffer_free(&spelled);
        return false;
    }

    around->spelled = pp_arena_adopt(&around->arena, &spelled);
    around->real = around->spelled ? real_path_in(&around->arena, around->spelled) : NULL;
    if (!around->real)
        return FAIL_MEMORY(error);
    if (!add_folders_above(around, around->real, error))
        return false;
    return add_folders_above(around, around->spelled, error);
}

void pp_around_free(Around *around)
{
    free(around->above.items);
    pp_arena_free(&around->arena);
}

const char *pp_path_in_output(const Around *around, const char *path)
{
    const char *rest = pp_path_below(path, bytes_of(around->real));
    return rest ? rest : pp_path_below(path, bytes_of(around->spelled));
}

const char *pp_route_from_output(Around *around, const char *path)
{
    const char *within = pp_path_in_output(around, path);
    if (within)
        return within;

    const char *file_in_output = pp_joined_path(&around->arena, around->real, bytes_of(RECORD_NAME));
    if (!file_in_output)
        return NULL;
    Buffer route = {0};
    pp_append_route(&route, file_in_output, path, '/');
    return pp_arena_adopt(&around->arena, &route);
}

static bool list_needs_in_output(Around *around, const char *folder, const RecordEntry *entry, Needs *needs,
                                 Error *error)
{
    for (size_t i = 0; i < entry->need_count; i++) {
        const char *sample = pp_joined_path(&around->arena, folder, bytes_of(entry->needs[i].path));
        if (!sample)
            return FAIL_MEMORY(error);

        const Need need = {pp_path_in_output(around, sample), entry->needs[i].fit};
        if (need.path && !PUSH(*needs, need))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool add_definition(Around *around, const char *folder, const RecordEntry *entry, Record *definitions,
                           Error *error)
{
    const char *path = pp_joined_path(&around->arena, folder, bytes_of(entry->path));
    const char *route = path ? pp_route_from_output(around, path) : NULL;
    if (!route)
        return FAIL_MEMORY(error);

    Needs needs = {0};
    bool ok = list_needs_in_output(around, folder, entry, &needs, error);
    const RecordEntry ours = {.path = route, .hash = entry->hash, .needs = needs.items, .need_count = needs.count};
    if (ok && needs.count > 0)
        ok = pp_record_add(definitions, &ours, error);
    free(needs.items);
    return ok;
}

bool pp_read_other_record(Around *around, const char *folder, Record *definitions, Error *error)
{
    const char *path = pp_joined_path(&around->arena, folder, bytes_of(RECORD_NAME));
    if (!path)
        return FAIL_MEMORY(error);

    Buffer text = {0};
    Record record = {0};
    bool ok = pp_tree_read_all(&around->store->tree, path, LARGEST_RECORD, &text, error);
    ok = ok ? pp_record_parse(&record, buffer_bytes(&text), error) : !is_fatal(error);
    for (size_t i = 0; ok && i < record.slots.count; i++) {
        const RecordEntry *entry = &record.slots.items[i].entry;
        if (entry_is_instrument(entry))
            ok = add_definition(around, folder, entry, definitions, error);
    }

    pp_record_free(&record);
    pp_buffer_free(&text);
    return ok;
}
