#include "store/folder/subfolders.h"

#include "base/path.h"
#include "os/output.h"
#include "os/probe.h"

/* Each probe keeps a file open. */
enum { PROBES_AT_ONCE = 100 };

static bool set_obstacle(Subfolders *subfolders, Subfolder *subfolder, const Error *cause, Error *error)
{
    Error *kept = pp_arena_take(&subfolders->arena, sizeof *kept);
    if (!kept)
        return FAIL_MEMORY(error);
    *kept = *cause;
    subfolder->obstacle = kept;
    return true;
}

static bool look_at(Subfolders *subfolders, Subfolder *subfolder, bool is_top, Error *error)
{
    const FileKind kind = pp_file_info(subfolder->path).kind;
    const char *name = pp_path_name(subfolder->path);
    Error cause;
    if (!is_top && pp_is_symlink(subfolder->path)) {
        pp_set_error(&cause, PIPEPREP_ERROR_FILE, "'%s' in the output folder is a symlink, which is not followed",
                     name);
        return set_obstacle(subfolders, subfolder, &cause, error);
    }
    if (kind != FILE_FOLDER && kind != FILE_MISSING) {
        pp_set_error(&cause, PIPEPREP_ERROR_FILE, "'%s' in the output folder is not a folder", name);
        return set_obstacle(subfolders, subfolder, &cause, error);
    }

    subfolder->exists = kind == FILE_FOLDER;
    return true;
}

static Bytes parent_of(Bytes relative)
{
    while (relative.size && relative.data[relative.size - 1] != '/')
        relative.size--;
    return bytes_slice(relative, 0, relative.size ? relative.size - 1 : 0);
}

static Subfolder *find(const Subfolders *subfolders, Bytes relative)
{
    const size_t index = pp_map_get(&subfolders->by_relative, relative);
    return index == NOT_FOUND ? NULL : &subfolders->list.items[index];
}

/* A folder is added after those above it. `relative` is borrowed. */
static bool add(Subfolders *subfolders, const char *output, Bytes relative, Error *error)
{
    if (find(subfolders, relative))
        return true;
    const bool is_top = relative.size == 0;
    if (!is_top && !add(subfolders, output, parent_of(relative), error))
        return false;

    Subfolder subfolder = {.path = pp_joined_path(&subfolders->arena, output, relative)};
    if (!subfolder.path)
        return FAIL_MEMORY(error);
    const Subfolder *parent = is_top ? NULL : find(subfolders, parent_of(relative));
    if (parent && !parent->exists)
        subfolder.obstacle = parent->obstacle;
    else if (!look_at(subfolders, &subfolder, is_top, error))
        return false;

    if (!PUSH(subfolders->list, subfolder))
        return FAIL_MEMORY(error);
    if (!pp_map_put(&subfolders->by_relative, relative, subfolders->list.count - 1))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_subfolders_find(Subfolders *subfolders, const Plan *plan, Error *error)
{
    const char *output = plan->options->output;
    if (!add(subfolders, output, bytes_of(""), error))
        return false;

    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output && !add(subfolders, output, pp_path_folder(file->relative), error))
            return false;
    }
    return true;
}

const Subfolder *pp_subfolder_of(const Subfolders *subfolders, const char *relative)
{
    return find(subfolders, pp_path_folder(relative));
}

/* Probing. All probes have one name, so each source folder is looked into only once for all of them. A probe's size
 * tells which subfolder it was put in. */

typedef struct {
    TemporaryName name;
    Marker markers[PROBES_AT_ONCE];
    size_t count;
    Arena paths;
} Probes;

static bool place_probe(Subfolders *subfolders, size_t index, Probes *probes, Error *error)
{
    Subfolder *subfolder = &subfolders->list.items[index];
    const char *path = pp_joined_path(&probes->paths, subfolder->path, bytes_of(probes->name.text));
    if (!path)
        return FAIL_MEMORY(error);
    pp_sweep_temporaries(subfolder->path);

    Error cause;
    if (pp_marker_place(&probes->markers[probes->count], path, index + 1, &cause)) {
        probes->count++;
        return true;
    }
    /* The probe of an earlier subfolder is here, so the two are one, and that probe serves both. */
    if (cause.status == PIPEPREP_ERROR_EXISTS)
        return true;
    return set_obstacle(subfolders, subfolder, &cause, error);
}

static bool look_for_probes(Subfolders *subfolders, Probes *probes, const Strings *source_folders, Error *error)
{
    for (size_t i = 0; probes->count && i < source_folders->count; i++) {
        const char *folder = source_folders->items[i];
        const char *path = pp_joined_path(&probes->paths, folder, bytes_of(probes->name.text));
        if (!path)
            return FAIL_MEMORY(error);

        const FileInfo found = pp_file_info(path);
        if (found.kind != FILE_REGULAR)
            continue;
        const size_t index = (size_t)MIN(found.size - 1, subfolders->list.count - 1);
        subfolders->list.items[index].is_among_inputs = true;
        if (!pp_map_put(&subfolders->aliases, bytes_of(folder), index))
            return FAIL_MEMORY(error);
    }
    return true;
}

/* Probes as many subfolders as can be probed at once, and moves `next` past them. */
static bool probe_some(Subfolders *subfolders, size_t *next, const Strings *source_folders, Error *error)
{
    Probes probes = {.name = pp_temporary_name()};
    bool ok = true;
    for (; ok && *next < subfolders->list.count && probes.count < PROBES_AT_ONCE; ++*next)
        if (subfolders->list.items[*next].exists)
            ok = place_probe(subfolders, *next, &probes, error);
    ok = ok && look_for_probes(subfolders, &probes, source_folders, error);

    for (size_t i = 0; i < probes.count; i++)
        pp_marker_remove(&probes.markers[i]);
    pp_arena_free(&probes.paths);
    return ok;
}

/* A folder that is not there yet cannot be made in one that cannot be written to. */
static void pass_obstacles_down(Subfolders *subfolders, const Plan *plan)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        if (!plan->files.items[i].has_output)
            continue;
        Bytes relative = pp_path_folder(plan->files.items[i].relative);
        Subfolder *subfolder = find(subfolders, relative);

        const Subfolder *above = subfolder;
        while (!above->exists && !above->obstacle && relative.size) {
            relative = parent_of(relative);
            above = find(subfolders, relative);
        }
        subfolder->obstacle = above->obstacle;
    }
}

static bool map_searched_folders(const Plan *plan, Arena *arena, Map *searched, Error *error)
{
    for (size_t i = 0; i < plan->folders.count; i++) {
        Buffer real = {0};
        if (!pp_real_path(plan->folders.items[i], &real) && !real.failed)
            continue;
        const char *kept = pp_arena_adopt(arena, &real);
        if (!kept || !pp_map_put(searched, bytes_of(kept), i))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool lies_in_any(Buffer *path, const Map *folders)
{
    for (size_t length = SIZE_MAX; path->size < length; pp_path_pop(path)) {
        if (pp_map_get(folders, buffer_bytes(path)) != NOT_FOUND)
            return true;
        length = path->size;
    }
    return false;
}

/* The search for sources passes over the output folder, so a probe would not be looked for in it. */
static bool mark_those_in_searched_folders(Subfolders *subfolders, const Plan *plan, Error *error)
{
    Map searched = {0};
    Buffer real = {0};
    bool ok = map_searched_folders(plan, &subfolders->arena, &searched, error);
    for (size_t i = 0; ok && i < subfolders->list.count; i++) {
        Subfolder *subfolder = &subfolders->list.items[i];
        if (!subfolder->exists)
            continue;

        /* Through another mount, the real path does not show what the search has seen. */
        const bool is_below = pp_real_path(subfolder->path, &real) && lies_in_any(&real, &searched);
        if (is_below || plan->output_is_among_sources)
            subfolder->is_among_inputs = true;
        ok = buffer_ok(&real, error);
    }
    pp_buffer_free(&real);
    pp_map_free(&searched);
    return ok;
}

bool pp_subfolders_probe(Subfolders *subfolders, const Plan *plan, const Strings *source_folders, Error *error)
{
    if (!subfolders->list.items[0].exists)
        return true;

    size_t next = 0;
    while (!plan->options->dry_run && next < subfolders->list.count)
        if (!probe_some(subfolders, &next, source_folders, error))
            return false;

    pass_obstacles_down(subfolders, plan);
    return mark_those_in_searched_folders(subfolders, plan, error);
}

void pp_subfolders_free(Subfolders *subfolders)
{
    free(subfolders->list.items);
    pp_map_free(&subfolders->by_relative);
    pp_map_free(&subfolders->aliases);
    pp_arena_free(&subfolders->arena);
}
