#include "store/folder/clashes.h"

#include "base/path.h"
#include "base/text.h"
#include "os/output.h"
#include "os/probe.h"

typedef struct {
    const Plan *plan;
    Map last_by_name; /* from a path, whatever its case and composition, to the last file that has it */
    size_t *previous; /* for each file, the one before it with such a path */
    Arena arena;
} Names;

/* A new folder follows the rules of the one that it is made in. */
static void go_up_to_existing(Buffer *folder)
{
    while (folder->size && !folder->failed && pp_file_info(buffer_text(folder)).kind != FILE_FOLDER) {
        const size_t parent = pp_path_folder(buffer_text(folder)).size;
        pp_buffer_truncate(folder, parent < folder->size ? parent : 0);
    }
}

static bool is_same_name_in(const Buffer *folder, Bytes name, Bytes other, bool *same, Error *error)
{
    Buffer existing = {0};
    pp_append(&existing, buffer_bytes(folder));
    go_up_to_existing(&existing);

    bool ok = buffer_ok(&existing, error);
    ok = ok && pp_is_same_name(buffer_text(&existing), name, other, same, error);
    pp_buffer_free(&existing);
    return ok;
}

/* Each folder on the way may be another mount, with rules of its own. */
static bool lead_to_one_file(const char *output, const char *relative, const char *other, bool *same, Error *error)
{
    Buffer folder = {0};
    pp_append_text(&folder, output);
    Bytes rest = bytes_of(relative), other_rest = bytes_of(other);
    Bytes name, other_name;

    bool ok = true;
    *same = true;
    while (ok && *same && pp_path_next(&rest, &name) && pp_path_next(&other_rest, &other_name)) {
        ok = buffer_ok(&folder, error) && is_same_name_in(&folder, name, other_name, same, error);
        pp_path_push(&folder, name);
    }
    pp_buffer_free(&folder);
    return ok;
}

static bool check_file(Names *names, size_t index, Error *error)
{
    const File *files = names->plan->files.items;
    const File *file = &files[index];
    Buffer caseless = {0};
    pp_append_caseless(&caseless, bytes_of(file->relative));
    const char *key = pp_arena_adopt(&names->arena, &caseless);
    if (!key)
        return FAIL_MEMORY(error);
    if (bytes_have(bytes_of(pp_path_name(key)), 0, RESERVED_PREFIX))
        return FAIL_USAGE(error, "%s: names that start with " RESERVED_PREFIX " are kept for pipeprep's own files",
                          file->source);

    names->previous[index] = pp_map_get(&names->last_by_name, bytes_of(key));
    for (size_t at = names->previous[index]; at != NOT_FOUND; at = names->previous[at]) {
        bool same;
        if (!lead_to_one_file(names->plan->options->output, file->relative, files[at].relative, &same, error))
            return false;
        if (same)
            return FAIL_USAGE(error,
                              "%s: it and %s would both be written to %s, because the output folder takes their names "
                              "for one; rename one of them",
                              file->source, files[at].source, files[at].relative);
    }
    if (!pp_map_put(&names->last_by_name, bytes_of(key), index))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_check_no_clashes(const Plan *plan, Error *error)
{
    Names names = {.plan = plan, .previous = calloc(plan->files.count + 1, sizeof(size_t))};
    if (!names.previous)
        return FAIL_MEMORY(error);

    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++)
        if (plan->files.items[i].has_output)
            ok = check_file(&names, i, error);

    free(names.previous);
    pp_map_free(&names.last_by_name);
    pp_arena_free(&names.arena);
    return ok;
}
