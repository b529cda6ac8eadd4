#include "plan/planner.h"

#include "audio/decode.h"
#include "base/path.h"
#include "os/paths.h"

void pp_planner_free(Planner *planner)
{
    free(planner->homes.items);
    pp_map_free(&planner->by_home);
    free(planner->packages.items);
    pp_block_free(&planner->room);
}

/* A relative path is usually the end of its absolute one, and then needs no copy. */
static const char *keep_source(Plan *plan, const char *source, const char *absolute)
{
    const size_t length = strlen(absolute);
    const char *ending = absolute + length - MIN(strlen(source), length);
    return strcmp(ending, source) == 0 ? ending : pp_arena_copy(&plan->arena, bytes_of(source));
}

static bool add_new_file(Plan *plan, const char *source, Bytes absolute, pipeprep_kind kind, Error *error)
{
    if (plan->files.count == PIPEPREP_MAX_FILES)
        return FAIL_USAGE(error, "more files than the limit of %d", PIPEPREP_MAX_FILES);

    const FileInfo info = pp_tree_info(&plan->tree, source);
    File file = {.absolute = pp_arena_copy(&plan->arena, absolute),
                 .bytes = info.kind == FILE_REGULAR ? info.size : 0,
                 .id = info.id,
                 .kind = kind,
                 .player = plan->converter->player,
                 .has_output = true,
                 .is_missing = info.kind == FILE_MISSING};
    if (!file.absolute)
        return FAIL_MEMORY(error);

    file.layout = file.absolute;
    file.source = keep_source(plan, source, file.absolute);
    if (!file.source || !PUSH(plan->files, file))
        return FAIL_MEMORY(error);
    if (!pp_map_put(&plan->by_absolute, bytes_of(file.absolute), plan->files.count - 1))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_planner_add(Planner *planner, const char *source, pipeprep_kind kind, size_t *index, Error *error)
{
    Plan *plan = planner->plan;
    if (!pp_keep_going(plan->stop, error))
        return false;

    Buffer absolute = {0};
    bool ok = pp_absolute_path(source, buffer_text(&plan->current_folder), &absolute, error);
    *index = pp_map_get(&plan->by_absolute, buffer_bytes(&absolute));
    if (ok && *index == NOT_FOUND) {
        *index = plan->files.count;
        ok = add_new_file(plan, source, buffer_bytes(&absolute), kind, error);
    }

    pp_buffer_free(&absolute);
    return ok;
}

bool pp_planner_add_unwritten(Planner *planner, const char *source, const char *warning, size_t *index, Error *error)
{
    const size_t next = planner->plan->files.count;
    if (!pp_planner_add(planner, source, PIPEPREP_KIND_OTHER, index, error))
        return false;
    if (*index != next)
        return true;

    File *file = file_at(planner, *index);
    pp_leave_out(file);
    if (warning)
        pp_warn(&file->warnings, "%s", warning);
    return true;
}

bool pp_planner_add_failed(Planner *planner, const char *source, pipeprep_kind kind, const Error *cause, Error *error)
{
    if (is_fatal(cause)) {
        *error = *cause;
        return false;
    }

    size_t index;
    if (!pp_planner_add(planner, source, kind, &index, error))
        return false;
    file_at(planner, index)->has_output = false;
    pp_reject(file_at(planner, index), cause);
    return true;
}

bool pp_planner_add_package(Planner *planner, const char *source, size_t *index, Error *error)
{
    if (!pp_planner_add_unwritten(planner, source, NULL, index, error))
        return false;

    File *file = file_at(planner, *index);
    if (pp_planner_package_of(planner, file->absolute) == *index)
        return true;
    if (!pp_tree_mount(&planner->plan->tree, file->source, error))
        return false;
    if (!PUSH(planner->packages, *index))
        return FAIL_MEMORY(error);

    if (!file_has_failed(file))
        pp_leave_out(file);
    return true;
}

size_t pp_planner_package_of(const Planner *planner, const char *absolute)
{
    for (size_t i = 0; i < planner->packages.count; i++)
        if (pp_path_below(absolute, bytes_of(file_at(planner, planner->packages.items[i])->absolute)))
            return planner->packages.items[i];
    return NOT_FOUND;
}

bool pp_planner_widen_base(Planner *planner, Bytes folder, Error *error)
{
    const Bytes base = planner->base;
    if (!base.data) {
        planner->base = folder;
        return true;
    }

    /* Each folder is the start of a whole path, which ends in a NUL. */
    const bool shares_root =
        bytes_equal(pp_path_root((const char *)base.data), pp_path_root((const char *)folder.data));
    if (shares_root)
        planner->base = pp_path_common(base, folder);
    else if (planner->plan->options->output)
        return FAIL_USAGE(error, "%.*s and %.*s are on different drives; convert them in separate runs", (int)base.size,
                          (const char *)base.data, (int)folder.size, (const char *)folder.data);
    return true;
}

bool pp_planner_add_home(Planner *planner, Bytes folder, Player player, Error *error)
{
    const size_t known = pp_map_get(&planner->by_home, folder);
    if (known != NOT_FOUND) {
        /* An organ wins, so that the order of the definitions does not matter. */
        if (player == PLAYER_GRANDORGUE)
            planner->homes.items[known].player = player;
        return true;
    }

    if (!PUSH(planner->homes, (Home){.folder = folder, .player = player}))
        return FAIL_MEMORY(error);
    if (!pp_map_put(&planner->by_home, folder, planner->homes.count - 1))
        return FAIL_MEMORY(error);
    return true;
}

Home *pp_planner_home_of(const Planner *planner, Bytes path)
{
    for (Bytes folder = pp_path_parent(path); folder.size < path.size; folder = pp_path_parent(path)) {
        const size_t index = pp_map_get(&planner->by_home, folder);
        if (index != NOT_FOUND)
            return &planner->homes.items[index];
        path = folder;
    }
    return NULL;
}

const char *pp_planner_absolute(Planner *planner, const char *path)
{
    Plan *plan = planner->plan;
    Buffer absolute = {0};
    Error error;
    if (!pp_absolute_path(path, buffer_text(&plan->current_folder), &absolute, &error))
        absolute.failed = true;
    return pp_arena_adopt(&plan->arena, &absolute);
}

static bool add_if_regular(Plan *plan, Bytes folder, const char *name, Strings *paths, Error *error)
{
    Buffer joined = {0};
    pp_append(&joined, folder);
    pp_path_push(&joined, bytes_of(name));
    const char *path = pp_arena_adopt(&plan->arena, &joined);
    if (!path)
        return FAIL_MEMORY(error);

    if (pp_tree_info(&plan->tree, path).kind == FILE_REGULAR && !PUSH(*paths, path))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_planner_list_files(Planner *planner, Bytes folder, bool (*wanted)(const char *name), Strings *paths,
                           Error *error)
{
    Plan *plan = planner->plan;
    Arena arena = {0};
    const char *path = pp_arena_copy(&arena, folder);
    if (!path)
        return FAIL_MEMORY(error);

    Strings names = {0};
    bool ok = true;
    if (!pp_tree_list(&plan->tree, path, &arena, &names, error))
        ok = !is_fatal(error);

    for (size_t i = 0; ok && i < names.count; i++)
        if (names.items[i][0] != '.' && wanted(names.items[i]))
            ok = add_if_regular(plan, folder, names.items[i], paths, error);

    free(names.items);
    pp_arena_free(&arena);
    return ok;
}

bool pp_planner_read_sample(Planner *planner, size_t index, Bytes *content, Error *error)
{
    const Plan *plan = planner->plan;
    TreeFile file;
    if (!pp_tree_open(&plan->tree, file_at(planner, index)->source, &file, error))
        return false;

    const bool ok = pp_read_sample(pp_tree_read, &file, file.size, &planner->room, plan->stop, error);
    *content = (Bytes){planner->room.data, (size_t)file.size};
    pp_tree_close(&file);
    return ok;
}

static void settle(File *file, pipeprep_outcome outcome, pipeprep_status status, char *message)
{
    free(file->message);
    file->message = message;
    file->outcome = outcome;
    file->status = status;
    file->is_settled = true;
}

void pp_leave_out(File *file)
{
    file->has_output = false;
    settle(file, PIPEPREP_SKIPPED, PIPEPREP_OK, NULL);
}

void pp_reject(File *file, const Error *cause)
{
    settle(file, PIPEPREP_FAILED, cause->status, pp_describe_fault(file, cause));
}

bool pp_reject_unread(File *file, const Error *error)
{
    if (is_fatal(error))
        return false;

    if (!file->is_settled)
        pp_reject(file, error);
    return true;
}
