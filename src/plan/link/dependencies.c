#include "plan/link/dependencies.h"

#include "base/path.h"
#include "base/text.h"
#include "files/package_id.h"

typedef struct KnownId {
    const char *path;
    PackageId id; /* empty if the file cannot be read */
} KnownId;

bool pp_is_index_name(const char *path)
{
    return pp_equal_folded(bytes_of(pp_path_name(path)), ORGAN_INDEX_NAME);
}

bool pp_read_index(const Tree *tree, const char *path, OrganIndex *index, Error *error)
{
    *index = (OrganIndex){0};
    Buffer raw = {0};
    bool is_read = pp_tree_read_all(tree, path, LARGEST_INDEX, &raw, error);
    if (is_read)
        is_read = pp_organ_index_parse(index, buffer_bytes(&raw), error);
    pp_buffer_free(&raw);
    if (is_read)
        return true;

    pp_organ_index_free(index);
    *index = (OrganIndex){0};
    return !is_fatal(error);
}

static bool read_index_of(Plan *plan, const Tree *tree, const char *package, OrganIndex *index, Error *error)
{
    *index = (OrganIndex){0};
    const char *path = pp_arena_format(&plan->arena, "%s/" ORGAN_INDEX_NAME, package);
    if (!path)
        return FAIL_MEMORY(error);
    return pp_read_index(tree, path, index, error);
}

/* `path` must last as long as the finder. */
static bool has_id(DependencyFinder *finder, const char *path, const char *id, bool *matches, Error *error)
{
    size_t at = 0;
    while (at < finder->ids.count && strcmp(finder->ids.items[at].path, path) != 0)
        at++;

    if (at == finder->ids.count) {
        KnownId known = {.path = path};
        if (!pp_package_id(path, finder->planner->plan->stop, &known.id, error) && is_fatal(error))
            return false;
        if (!PUSH(finder->ids, known))
            return FAIL_MEMORY(error);
    }

    *matches = *id && pp_package_id_is(&finder->ids.items[at].id, id);
    return true;
}

static bool find_among_mounted(DependencyFinder *finder, size_t package, const Dependency *wanted, size_t *found,
                               Error *error)
{
    const Planner *planner = finder->planner;
    for (size_t i = 0; i < planner->packages.count && *found == NOT_FOUND; i++) {
        const size_t candidate = planner->packages.items[i];
        bool matches = false;
        if (candidate != package && !has_id(finder, file_at(planner, candidate)->source, wanted->id, &matches, error))
            return false;
        if (matches)
            *found = candidate;
    }
    return true;
}

/* A folder may hold many gigabytes of packages, so only those with a likely name or title are hashed. */
static bool is_likely(Plan *plan, const char *path, const Dependency *wanted, bool *likely, Error *error)
{
    *likely = strstr(pp_path_name(path), wanted->id) != NULL;
    if (*likely)
        return true;

    Tree tree = {0};
    if (!pp_tree_mount(&tree, path, error)) {
        pp_tree_free(&tree);
        return !is_fatal(error);
    }

    OrganIndex index;
    const bool ok = read_index_of(plan, &tree, path, &index, error);
    *likely = index.title && strcmp(index.title, wanted->title) == 0;
    pp_organ_index_free(&index);
    pp_tree_free(&tree);
    return ok;
}

static bool try_neighbour(DependencyFinder *finder, const char *path, const Dependency *wanted, size_t *found,
                          Error *error)
{
    bool matches;
    if (!is_likely(finder->planner->plan, path, wanted, &matches, error))
        return false;
    if (matches && !has_id(finder, path, wanted->id, &matches, error))
        return false;
    if (!matches)
        return true;
    if (pp_planner_add_package(finder->planner, path, found, error))
        return true;

    *found = NOT_FOUND;
    return !is_fatal(error);
}

static bool is_package_name(const char *name)
{
    return pp_path_has_extension(name, ".orgue");
}

/* Mounted packages are not listed, since they count as folders. */
static bool find_beside(DependencyFinder *finder, size_t package, const Dependency *wanted, size_t *found, Error *error)
{
    const Bytes folder = pp_path_folder(file_at(finder->planner, package)->source);
    Strings paths = {0};
    bool ok = pp_planner_list_files(finder->planner, folder, is_package_name, &paths, error);
    for (size_t i = 0; ok && i < paths.count && *found == NOT_FOUND; i++)
        ok = try_neighbour(finder, paths.items[i], wanted, found, error);

    free(paths.items);
    return ok;
}

static bool find_dependency(DependencyFinder *finder, size_t package, const Dependency *wanted,
                            Dependencies *dependencies, Error *error)
{
    size_t found = NOT_FOUND;
    if (!find_among_mounted(finder, package, wanted, &found, error))
        return false;
    if (found == NOT_FOUND && !find_beside(finder, package, wanted, &found, error))
        return false;
    if (found != NOT_FOUND && !PUSH(dependencies->found, found))
        return FAIL_MEMORY(error);
    if (found != NOT_FOUND || dependencies->missing)
        return true;

    Arena *arena = &finder->planner->plan->arena;
    dependencies->missing = pp_arena_format(arena, "'%.100s' (PackageID %.40s)", wanted->title, wanted->id);
    if (!dependencies->missing)
        return FAIL_MEMORY(error);
    return true;
}

bool pp_find_dependencies(DependencyFinder *finder, size_t package, Dependencies *dependencies, Error *error)
{
    Plan *plan = finder->planner->plan;
    OrganIndex index;
    bool ok = read_index_of(plan, &plan->tree, plan->files.items[package].source, &index, error);
    for (size_t i = 0; ok && i < index.dependencies.count; i++)
        ok = find_dependency(finder, package, &index.dependencies.items[i], dependencies, error);

    pp_organ_index_free(&index);
    return ok;
}

bool pp_take_title(Planner *planner, const char *path, Error *error)
{
    Plan *plan = planner->plan;
    if (plan->title)
        return true;

    OrganIndex index;
    if (!pp_read_index(&plan->tree, path, &index, error))
        return false;

    const bool has_title = index.title && *index.title && index.organs.count > 0;
    if (has_title)
        plan->title = pp_arena_copy(&plan->arena, bytes_of(index.title));
    pp_organ_index_free(&index);

    if (has_title && !plan->title)
        return FAIL_MEMORY(error);
    return true;
}

static bool find_indexed_organ(Plan *plan, Bytes folder, const char *listed, const Strings *paths, Strings *organs,
                               Error *error)
{
    Buffer joined = {0};
    pp_append(&joined, folder);
    pp_path_follow(&joined, listed);
    const char *wanted = pp_arena_adopt(&plan->arena, &joined);
    if (!wanted)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < paths->count; i++)
        if (pp_equal_folded(bytes_of(paths->items[i]), wanted) && !PUSH(*organs, paths->items[i]))
            return FAIL_MEMORY(error);
    return true;
}

bool pp_find_indexed_organs(Plan *plan, const char *index_path, const Strings *paths, Strings *organs, Error *error)
{
    OrganIndex index;
    bool ok = pp_read_index(&plan->tree, index_path, &index, error);
    for (size_t i = 0; ok && i < index.organs.count; i++)
        ok = find_indexed_organ(plan, pp_path_folder(index_path), index.organs.items[i].path, paths, organs, error);

    pp_organ_index_free(&index);
    return ok;
}
