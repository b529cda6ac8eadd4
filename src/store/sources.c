#include "store/sources.h"

#include "base/path.h"
#include "base/text.h"
#include "os/probe.h"

static const char *add_folder(SourceIndex *sources, Bytes folder)
{
    const size_t known = pp_map_get(&sources->folder_by_path, folder);
    if (known != NOT_FOUND)
        return sources->folders.items[known];

    const char *kept = pp_arena_copy(&sources->arena, folder);
    if (!kept || !PUSH(sources->folders, kept))
        return NULL;
    return pp_map_put(&sources->folder_by_path, bytes_of(kept), sources->folders.count - 1) ? kept : NULL;
}

/* NULL when out of memory. */
static const char *behind_symlink(Arena *arena, const char *path)
{
    Buffer real = {0};
    if (pp_is_symlink(path) && pp_real_path(path, &real))
        return pp_arena_adopt(arena, &real);

    const bool failed = real.failed;
    pp_buffer_free(&real);
    return failed ? NULL : path;
}

static Bytes bytes_of_id(const FileId *id)
{
    return (Bytes){(const uint8_t *)id, sizeof *id};
}

static bool add_source(SourceIndex *sources, const char *given, FileId id, uint64_t size)
{
    const char *path = behind_symlink(&sources->arena, given);
    if (!path)
        return false;

    Buffer caseless = {0};
    pp_append_caseless(&caseless, bytes_of(pp_path_name(path)));
    const char *name = pp_arena_adopt(&sources->arena, &caseless);
    const char *id_key = pp_arena_copy(&sources->arena, bytes_of_id(&id));
    const char *folder = add_folder(sources, pp_path_folder(path));
    if (!name || !id_key || !folder)
        return false;

    const size_t index = sources->list.count;
    const IndexedSource source = {path, folder, id, size, pp_map_get(&sources->by_name, bytes_of(name))};
    return PUSH(sources->list, source) && pp_map_put(&sources->by_name, bytes_of(name), index) &&
           pp_map_put(&sources->by_id, (Bytes){(const uint8_t *)id_key, sizeof id}, index);
}

static bool add_path(SourceIndex *sources, const char *path)
{
    const FileInfo info = pp_file_info(path);
    return add_source(sources, path, info.id, info.size);
}

bool pp_index_sources(SourceIndex *sources, const Plan *plan, const Strings *also_read, Error *error)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (pp_tree_mount_of(&plan->tree, file->source))
            continue;
        if (!add_source(sources, file->source, file->id, file->bytes))
            return FAIL_MEMORY(error);
    }
    for (size_t i = 0; i < plan->tree.mounts.count; i++)
        if (!add_path(sources, plan->tree.mounts.items[i].path))
            return FAIL_MEMORY(error);
    for (size_t i = 0; i < also_read->count; i++)
        if (!add_path(sources, also_read->items[i]))
            return FAIL_MEMORY(error);
    for (size_t i = 0; i < plan->folders.count; i++)
        if (!add_folder(sources, bytes_of(plan->folders.items[i])))
            return FAIL_MEMORY(error);
    return true;
}

static bool is_this_source(const IndexedSource *source, const char *path, FileInfo found, const Map *aliases,
                           bool *same, Error *error)
{
    const bool needs_probe = !aliases || pp_map_get(aliases, bytes_of(source->folder)) != NOT_FOUND;
    if (needs_probe)
        return pp_is_same_file(path, source->path, same, error);

    /* On one device the ids would have told. Across two, a union of disks may have hidden the probe. */
    const bool is_suspect = source->size == found.size && source->id.device != found.id.device;
    *same = is_suspect && pp_look_like_one_file(path, source->path);
    return true;
}

static bool find_source(const SourceIndex *sources, const char *path, FileInfo found, const Map *aliases,
                        bool *is_source, Error *error)
{
    const size_t with_id = pp_map_get(&sources->by_id, bytes_of_id(&found.id));
    *is_source = with_id != NOT_FOUND && pp_look_like_one_file(path, sources->list.items[with_id].path);

    Buffer name = {0};
    pp_append_caseless(&name, bytes_of(pp_path_name(path)));
    size_t at = pp_map_get(&sources->by_name, buffer_bytes(&name));
    bool ok = buffer_ok(&name, error);
    pp_buffer_free(&name);

    for (; ok && !*is_source && at != NOT_FOUND; at = sources->list.items[at].next)
        ok = is_this_source(&sources->list.items[at], path, found, aliases, is_source, error);
    return ok;
}

bool pp_check_not_source(const SourceIndex *sources, const char *path, const Map *aliases, Error *error)
{
    const FileInfo found = pp_file_info(path);
    if (found.kind != FILE_REGULAR)
        return true;

    bool is_source;
    if (!find_source(sources, path, found, aliases, &is_source, error))
        return false;
    if (is_source)
        return FAIL_USAGE(error, "%s: this is a source, and sources are never written to; choose another output", path);
    return true;
}

bool pp_lies_in_any(const Strings *folders, const char *path, bool *is_among, Error *error)
{
    Buffer twin = {0};
    bool ok = true;
    *is_among = false;
    for (size_t i = 0; ok && !*is_among && i < folders->count; i++) {
        pp_buffer_truncate(&twin, 0);
        pp_append_text(&twin, folders->items[i]);
        pp_path_push(&twin, bytes_of(pp_path_name(path)));
        ok = buffer_ok(&twin, error) && pp_is_same_file(path, buffer_text(&twin), is_among, error);
    }
    pp_buffer_free(&twin);
    return ok;
}

void pp_source_index_free(SourceIndex *sources)
{
    free(sources->list.items);
    free(sources->folders.items);
    pp_map_free(&sources->by_name);
    pp_map_free(&sources->by_id);
    pp_map_free(&sources->folder_by_path);
    pp_arena_free(&sources->arena);
}
