#include "files/walk.h"

#include "base/map.h"
#include "base/path.h"

enum { DEEPEST_FOLDER = 256 };

/* Folders are told apart by their real paths, since not every file system has inode numbers that can be trusted. */
typedef struct {
    const Walker *walker;
    const char *start; /* the real path of the first folder */
    Map entered;       /* real paths */
    Arena arena;
} Walk;

/* A folder that the walk is in. */
typedef struct Visit {
    const struct Visit *outer;
    const char *path;
    const char *real; /* NULL in a package, which has no links */
    unsigned depth;
    bool is_through_link;
} Visit;

static bool walk_folder(Walk *walk, const Visit *visit, Error *error);

static const char *real_path_below(Walk *walk, const Visit *outer, const char *path)
{
    Buffer real = {0};
    pp_append_text(&real, outer->real);
    pp_path_push(&real, bytes_of(pp_path_name(path)));
    return pp_arena_adopt(&walk->arena, &real);
}

static bool is_cycle(const Walk *walk, const Visit *visit)
{
    for (const Visit *outer = visit->outer; outer; outer = outer->outer)
        if (strcmp(outer->real, visit->real) == 0)
            return true;
    return pp_path_below(walk->start, bytes_of(visit->real)) != NULL;
}

static bool is_reached_anyway(const Walk *walk, const char *real)
{
    return pp_path_below(real, bytes_of(walk->start)) || pp_map_get(&walk->entered, bytes_of(real)) != NOT_FOUND;
}

static bool enter_subfolder(Walk *walk, const Visit *outer, const char *path, Error *error)
{
    Visit visit = {.outer = outer, .path = path, .depth = outer->depth + 1};
    if (!outer->real)
        return walk_folder(walk, &visit, error);

    const bool is_link = pp_is_symlink(path);
    visit.is_through_link = is_link || outer->is_through_link;
    visit.real = is_link ? real_path_in(&walk->arena, path) : real_path_below(walk, outer, path);
    if (!visit.real)
        return FAIL_MEMORY(error);

    if (is_cycle(walk, &visit))
        return true;
    if (is_link && outer->is_through_link && is_reached_anyway(walk, visit.real))
        return true;

    if (!pp_map_put(&walk->entered, bytes_of(visit.real), 0))
        return FAIL_MEMORY(error);
    return walk_folder(walk, &visit, error);
}

static bool visit_entry(Walk *walk, const Visit *visit, const char *path, Error *error)
{
    const Walker *walker = walk->walker;
    if (!pp_keep_going(walker->stop, error))
        return false;

    const FileInfo info = pp_tree_info(walker->tree, path);
    if (info.kind != FILE_FOLDER)
        return walker->on_file(walker->context, path, info, error);
    if (!walker->wants_folder(walker->context, path, info))
        return true;
    return enter_subfolder(walk, visit, path, error);
}

static bool visit_entries(Walk *walk, const Visit *visit, const Strings *names, Error *error)
{
    Buffer path = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < names->count; i++) {
        pp_buffer_truncate(&path, 0);
        pp_append_text(&path, visit->path);
        pp_path_push(&path, bytes_of(names->items[i]));
        ok = buffer_ok(&path, error);
        if (ok)
            ok = visit_entry(walk, visit, buffer_text(&path), error);
    }

    pp_buffer_free(&path);
    return ok;
}

static bool list_folder(const Walk *walk, const Visit *visit, Arena *arena, Strings *names, Error *error)
{
    if (visit->depth >= DEEPEST_FOLDER)
        return FAIL_LIMIT(error, "deeper than the limit of %d folders", DEEPEST_FOLDER);
    return pp_tree_list(walk->walker->tree, visit->path, arena, names, error);
}

static bool walk_folder(Walk *walk, const Visit *visit, Error *error)
{
    const Walker *walker = walk->walker;
    Arena arena = {0};
    Strings names = {0};
    Error fault;
    const bool is_listed = list_folder(walk, visit, &arena, &names, &fault);

    bool ok = walker->on_folder(walker->context, visit->path, is_listed ? NULL : &fault, error);
    if (ok && is_listed)
        ok = visit_entries(walk, visit, &names, error);

    free(names.items);
    pp_arena_free(&arena);
    return ok;
}

bool pp_walk(const Walker *walker, const char *folder, Error *error)
{
    Walk walk = {.walker = walker};
    if (!pp_tree_mount_of(walker->tree, folder)) {
        walk.start = real_path_in(&walk.arena, folder);
        if (!walk.start)
            return FAIL_MEMORY(error);
    }

    const bool ok = walk_folder(&walk, &(Visit){.path = folder, .real = walk.start}, error);
    pp_map_free(&walk.entered);
    pp_arena_free(&walk.arena);
    return ok;
}
