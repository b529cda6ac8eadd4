#include "plan/link/locator.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/formats.h"
#include "os/paths.h"

/* How many folders an absolute `folder` lies below `top`. */
static size_t depth_below(Bytes folder, Bytes top)
{
    size_t depth = 0;
    for (; folder.size > top.size; folder = pp_path_parent(folder))
        depth++;
    return depth;
}

static bool add_origin(Locator *locator, Bytes source, Bytes layout, size_t climb, Error *error)
{
    if (!PUSH(locator->origins, (Origin){source, layout, climb}))
        return FAIL_MEMORY(error);
    return true;
}

/* GrandOrgue looks from the top of the organ's package, and then from the top of each that it depends on. */
static bool add_package_tops(Locator *locator, size_t package, Error *error)
{
    const Planner *planner = locator->planner;
    const Bytes top = bytes_of(file_at(planner, package)->absolute);
    if (!add_origin(locator, bytes_of(file_at(planner, package)->source), top, 0, error))
        return false;
    if (!pp_find_dependencies(&locator->finder, package, &locator->dependencies, error))
        return false;

    for (size_t i = 0; i < locator->dependencies.found.count; i++)
        if (!add_origin(locator, bytes_of(file_at(planner, locator->dependencies.found.items[i])->source), top, 0,
                        error))
            return false;
    return true;
}

/* sfizz follows a symlink to an SFZ file before it looks for the samples. */
static bool add_folder_of_target(Locator *locator, const File *definition, size_t climb, Error *error)
{
    Buffer real = {0};
    if (!pp_real_path(definition->source, &real) && !real.failed) {
        pp_buffer_free(&real);
        return true;
    }

    const char *target = pp_arena_adopt(&locator->planner->plan->arena, &real);
    if (!target)
        return FAIL_MEMORY(error);
    return add_origin(locator, pp_path_folder(target), pp_path_folder(definition->absolute), climb, error);
}

bool pp_locator_enter(Locator *locator, size_t definition, Error *error)
{
    const Planner *planner = locator->planner;
    const File *file = file_at(planner, definition);
    const size_t package = pp_planner_package_of(planner, file->absolute);
    locator->definition = definition;
    locator->format = pp_format_of_definition(file->source);
    locator->is_in_package = package != NOT_FOUND;
    locator->origins.count = 0;
    locator->dependencies.found.count = 0;
    locator->dependencies.missing = NULL;
    locator->finder.planner = locator->planner;
    locator->resolver.tree = &planner->plan->tree;

    /* A path may lead to the top of its package or its disk, and no further. */
    const Bytes source = pp_path_folder(file->source);
    const Bytes layout = pp_path_folder(file->absolute);
    const Bytes top =
        locator->is_in_package ? bytes_of(file_at(planner, package)->absolute) : pp_path_root(file->absolute);
    const size_t climb = depth_below(layout, top);

    const bool is_organ = locator->format->player == PLAYER_GRANDORGUE;
    if (is_organ && locator->is_in_package && !add_package_tops(locator, package, error))
        return false;
    if (!is_organ && pp_is_symlink(file->source) && !add_folder_of_target(locator, file, climb, error))
        return false;
    return add_origin(locator, source, layout, climb, error);
}

static Bytes folder_above(Bytes folder, size_t steps)
{
    for (size_t i = 0; i < steps; i++)
        folder = pp_path_parent(folder);
    return folder;
}

static void describe(Locator *locator, Bytes top, Location *location)
{
    *location = (Location){
        .source = buffer_text(&locator->found.path), .spelling = buffer_text(&locator->found.spelling), .top = top};
}

/* Where the spelling, read as text, leads somewhere other than to the file, the output still goes there. Then the
 * converted instrument has the shape that its author gave it. */
static bool find_layout(Locator *locator, const Origin *origin, Location *location, Error *error)
{
    pp_buffer_truncate(&locator->layout, 0);
    pp_append(&locator->layout, origin->layout);
    pp_path_follow(&locator->layout, location->spelling);
    location->layout = buffer_text(&locator->layout);
    return buffer_ok(&locator->layout, error);
}

static bool try_origin(Locator *locator, const Origin *origin, const char *spelled, Location *location, Error *error)
{
    Resolution *found = &locator->found;
    Query query = {.folder = origin->source, .spelled = spelled, .climb = origin->climb};
    bool is_found = pp_resolve(&locator->resolver, &query, found, error);
    if (!is_found && found->left_a_link && !is_fatal(error)) {
        query.steps_back_as_text = true;
        is_found = pp_resolve(&locator->resolver, &query, found, error);
    }

    describe(locator, folder_above(origin->layout, found->rise), location);
    if (!is_found)
        return false;

    const Bytes own_folder = pp_path_folder(file_at(locator->planner, locator->definition)->source);
    const bool is_plain = bytes_equal(origin->source, own_folder) && !found->left_a_link;
    if (is_plain)
        return true;
    return find_layout(locator, origin, location, error);
}

/* An absolute path may reach the definition's own folder by its real name, where the input has a symlink. */
static bool try_below_real_folder(Locator *locator, const char *path, Location *location, Error *error)
{
    const Origin *own = &locator->origins.items[locator->origins.count - 1];
    Buffer real = {0};
    pp_append(&real, own->layout);
    const bool is_real = !real.failed && pp_real_path(buffer_text(&real), &real);
    const char *rest = is_real ? pp_path_below(path, buffer_bytes(&real)) : NULL;
    const bool failed = real.failed;
    pp_buffer_free(&real);

    if (failed)
        return FAIL_MEMORY(error);
    if (!rest)
        return FAIL(error, PIPEPREP_ERROR_FILE, "it lies outside the definition's folder");
    return try_origin(locator, own, rest, location, error);
}

static bool try_absolute(Locator *locator, const char *path, Location *location, Error *error)
{
    const Bytes root = pp_path_root(path);
    const Query query = {.folder = root, .spelled = path + root.size, .climb = 0};
    const bool is_found = pp_resolve(&locator->resolver, &query, &locator->found, error);
    describe(locator, pp_path_folder(file_at(locator->planner, locator->definition)->absolute), location);
    return is_found;
}

/* Leaves an absolute path in `scratch`, in this system's spelling. */
static bool is_absolute(Locator *locator, const char *spelled)
{
    pp_buffer_truncate(&locator->scratch, 0);
    if (!locator->format->allows_absolute_paths || locator->is_in_package)
        return false;

    pp_append_given_path(&locator->scratch, spelled);
    return pp_path_root(buffer_text(&locator->scratch)).size > 0;
}

static bool try_spelling(Locator *locator, const char *spelled, Location *location, Error *error)
{
    if (is_absolute(locator, spelled)) {
        const char *path = buffer_text(&locator->scratch);
        bool is_found = try_below_real_folder(locator, path, location, error);
        if (!is_found && !is_fatal(error))
            is_found = try_absolute(locator, path, location, error);
        location->spelling = spelled;
        if (is_found || is_fatal(error) || pp_path_starts_with_drive(spelled))
            return is_found;
    }
    if (!buffer_ok(&locator->scratch, error))
        return false;

    for (size_t i = 0; i < locator->origins.count; i++) {
        if (try_origin(locator, &locator->origins.items[i], spelled, location, error))
            return true;
        if (is_fatal(error))
            return false;
    }
    return false;
}

static bool try_unquoted(Locator *locator, const char *spelled, Location *location, Error *error)
{
    Buffer unquoted = {0};
    pp_append_unquoted(&unquoted, bytes_of(spelled));
    if (!unquoted.failed && unquoted.size == strlen(spelled)) {
        pp_buffer_free(&unquoted);
        return false;
    }

    const char *kept = pp_arena_adopt(&locator->resolver.arena, &unquoted);
    if (!kept)
        return FAIL_MEMORY(error);
    return try_spelling(locator, kept, location, error);
}

/* Repeats the first attempt, as the player would make it, for the sake of its message. */
static bool explain_failure(Locator *locator, const char *spelled, Location *location, Error *error)
{
    if (is_absolute(locator, spelled))
        return try_absolute(locator, buffer_text(&locator->scratch), location, error);
    if (try_origin(locator, &locator->origins.items[0], spelled, location, error))
        return true;
    if (!is_fatal(error) && pp_path_starts_with_drive(spelled))
        return FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes: it names a drive, and must be relative");
    return false;
}

bool pp_locate(Locator *locator, const Reference *reference, Location *location, Error *error)
{
    const char *readings[1 + MOST_READINGS] = {reference->path};
    memcpy(readings + 1, reference->other_readings, sizeof reference->other_readings);

    for (size_t i = 0; i < COUNT_OF(readings); i++) {
        if (!readings[i])
            continue;
        if (try_spelling(locator, readings[i], location, error))
            return true;
        if (!is_fatal(error) && try_unquoted(locator, readings[i], location, error))
            return true;
        if (is_fatal(error))
            return false;
    }
    return explain_failure(locator, reference->path, location, error);
}

static bool is_same_real_path(const char *a, const char *b, bool *is_same, Error *error)
{
    Buffer first = {0};
    Buffer second = {0};
    const bool are_there = pp_real_path(a, &first) && pp_real_path(b, &second);
    *is_same = are_there && bytes_equal(buffer_bytes(&first), buffer_bytes(&second));

    const bool failed = first.failed || second.failed;
    pp_buffer_free(&first);
    pp_buffer_free(&second);
    if (failed)
        return FAIL_MEMORY(error);
    return true;
}

bool pp_add_located(Locator *locator, const Location *location, size_t *index, Error *error)
{
    Planner *planner = locator->planner;
    Plan *plan = planner->plan;
    const size_t next = plan->files.count;
    if (!location->layout)
        return pp_planner_add(planner, location->source, PIPEPREP_KIND_OTHER, index, error);

    /* Links may lead to the very same file at its place in the layout. It must not be converted twice. */
    bool is_same;
    if (!is_same_real_path(location->source, location->layout, &is_same, error))
        return false;
    if (!pp_planner_add(planner, is_same ? location->layout : location->source, PIPEPREP_KIND_OTHER, index, error))
        return false;

    const bool is_taken = pp_map_get(&locator->moved, bytes_of(location->layout)) != NOT_FOUND ||
                          pp_file_info(location->layout).kind != FILE_MISSING;
    if (*index != next || is_taken)
        return true;

    const char *layout = pp_arena_copy(&plan->arena, bytes_of(location->layout));
    if (!layout || !pp_map_put(&locator->moved, bytes_of(layout), *index))
        return FAIL_MEMORY(error);
    file_at(planner, *index)->layout = layout;
    return true;
}

void pp_locator_free(Locator *locator)
{
    free(locator->origins.items);
    free(locator->dependencies.found.items);
    free(locator->finder.ids.items);
    pp_resolver_free(&locator->resolver);
    pp_resolution_free(&locator->found);
    pp_buffer_free(&locator->layout);
    pp_buffer_free(&locator->scratch);
    pp_map_free(&locator->moved);
}
