#include "plan/link/linker.h"

#include "base/path.h"
#include "base/text.h"
#include "plan/gather.h"
#include "plan/naming.h"

#include <math.h>

/* What became of the search for one reference. */
typedef struct {
    Location location;
    const char *fault; /* NULL if it was found */
    pipeprep_status status;
} Finding;

typedef struct {
    Locator *locator;
    Planner *planner;
    Instrument *instrument;
    Finding *findings;
    Arena arena;
} Linker;

Use *pp_use_of(Planner *planner, size_t file, Place place)
{
    Use **use = &file_at(planner, file)->use;
    if (*use)
        return *use;

    *use = pp_arena_take(&planner->plan->arena, sizeof(Use));
    if (*use)
        **use = (Use){.place = place, .most_scale = INFINITY};
    return *use;
}

/* Replaces a string, unless it is NULL, by a copy in the arena. */
static bool keep(Arena *arena, const char **text)
{
    if (!*text)
        return true;
    *text = pp_arena_copy(arena, bytes_of(*text));
    return *text != NULL;
}

/* Where the cause lies in the definition, its thousands of samples should not each be reported as missing. */
static bool check_not_own_fault(const Linker *linker, const Reference *reference, Error *error)
{
    const char *package = linker->locator->dependencies.missing;
    if (reference->optional)
        return true;
    if (reference->undefined_variable)
        return FAIL_IN(error, reference->place, "nothing defines the variable %s in '%s': no #define, and no .bank.xml",
                       reference->undefined_variable, reference->path);
    if (package)
        return FAIL_IN(error, reference->place,
                       "'%s' is not in this package, which needs the package %s; give that as an input too",
                       reference->path, package);
    return true;
}

static bool check_is_audio(const Linker *linker, const Reference *reference, const Location *location, Error *error)
{
    size_t index;
    if (!pp_plan_find(linker->planner->plan, location->source, &index, error))
        return false;
    if (index == NOT_FOUND || reference->voice == NOT_FOUND || reference->optional)
        return true;

    const File *file = file_at(linker->planner, index);
    const bool is_left_out = !file->has_output && !file_has_failed(file);
    if (file->kind == PIPEPREP_KIND_DEFINITION || is_left_out)
        return FAIL_IN(error, reference->place, "'%s' is not a sample", reference->path);
    return true;
}

/* A sample with an audio file's name is not looked at yet: if it is no file, reading it will say so. */
static bool check_can_be_written(const Planner *planner, const Reference *reference, const Location *location,
                                 Error *error)
{
    const bool is_doubtful = reference->optional || !pp_is_audio_name(location->source);
    if (is_doubtful && pp_tree_info(&planner->plan->tree, location->source).kind != FILE_REGULAR)
        return FAIL(error, PIPEPREP_ERROR_FILE, "not a regular file");
    return pp_check_within_base(planner, location->layout ? location->layout : location->source, error);
}

static bool find_reference(Linker *linker, const Reference *reference, Finding *finding, Error *error)
{
    Location *location = &finding->location;
    Error cause;
    bool is_found = pp_locate(linker->locator, reference, location, &cause);
    if (!is_found && !is_fatal(&cause) && !check_not_own_fault(linker, reference, error))
        return false;
    if (is_found)
        is_found = check_can_be_written(linker->planner, reference, location, &cause);

    if (!is_found && is_fatal(&cause)) {
        *error = cause;
        return false;
    }
    if (!is_found) {
        finding->fault = cause.message;
        finding->status = cause.status;
    }

    Arena *arena = &linker->arena;
    if (!keep(arena, &finding->fault) || !keep(arena, &location->source) || !keep(arena, &location->layout))
        return FAIL_MEMORY(error);
    if (!is_found)
        return true;

    if (strcmp(location->spelling, reference->path) == 0)
        location->spelling = NULL;
    if (!keep(&linker->planner->plan->arena, &location->spelling))
        return FAIL_MEMORY(error);
    return check_is_audio(linker, reference, location, error);
}

/* The failed file is reported, and holds its definition back. */
static bool link_missing(Linker *linker, size_t number, Error *error)
{
    Planner *planner = linker->planner;
    const Reference *reference = &linker->instrument->definition.references.items[number];
    const Finding *finding = &linker->findings[number];
    Warnings *warnings = &file_at(planner, linker->instrument->item)->warnings;
    if (reference->optional) {
        pp_warn_in(warnings, reference->place, "'%s': %s", reference->path, finding->fault);
        return true;
    }

    const size_t next = planner->plan->files.count;
    size_t target;
    if (!pp_planner_add(planner, finding->location.source, PIPEPREP_KIND_SAMPLE, &target, error))
        return false;
    if (target != next && !file_has_failed(file_at(planner, target)))
        return FAIL_IN(error, reference->place, "'%s': %s", reference->path, finding->fault);
    if (!pp_use_of(planner, target, reference->place))
        return FAIL_MEMORY(error);

    linker->instrument->targets[number] = target;
    file_at(planner, target)->has_output = false;
    if (target == next) {
        Error cause;
        pp_set_error(&cause, finding->status, "%s", finding->fault);
        pp_reject(file_at(planner, target), &cause);
    }
    return true;
}

/* GrandOrgue reads a name as text, so it cannot open a file whose name on disk is not UTF-8. */
static bool note_encoding(Linker *linker, const char *spelling, Error *error)
{
    if (!spelling || linker->locator->format->forgives_case || pp_is_ascii(bytes_of(spelling)))
        return true;

    Buffer mended = {0};
    pp_append_mended(&mended, bytes_of(spelling));
    const bool ok = buffer_ok(&mended, error);
    if (strcmp(buffer_text(&mended), spelling) != 0)
        linker->planner->names_become_utf8 = true;
    pp_buffer_free(&mended);
    return ok;
}

static bool link_found(Linker *linker, size_t number, Error *error)
{
    Planner *planner = linker->planner;
    const Location *location = &linker->findings[number].location;
    size_t target;
    if (!pp_add_located(linker->locator, location, &target, error))
        return false;
    linker->instrument->targets[number] = target;
    linker->instrument->spellings[number] = location->spelling;

    /* A path that climbs out of a folder and back in keeps that folder's name in the output. */
    if (!pp_planner_widen_base(planner, location->top, error))
        return false;
    if (!pp_planner_widen_base(planner, pp_path_folder(file_at(planner, target)->layout), error))
        return false;
    return note_encoding(linker, location->spelling, error);
}

/* A package that was given, and that the organ depends on, is as much its folder as its own package is. */
static bool add_homes(Linker *linker, Bytes top, Error *error)
{
    Planner *planner = linker->planner;
    const Player player = linker->locator->format->player;
    const Indices *dependencies = &linker->locator->dependencies.found;
    for (size_t i = 0; i < dependencies->count; i++) {
        for (size_t given = 0; given < planner->given_packages; given++) {
            if (planner->packages.items[given] != dependencies->items[i])
                continue;

            const File *package = file_at(planner, dependencies->items[i]);
            if (!pp_planner_add_home(planner, bytes_of(package->absolute), player, error))
                return false;
            if (!pp_gather_licences(planner, bytes_of(package->source), error))
                return false;
        }
    }
    return pp_planner_add_home(planner, top, player, error);
}

static bool link_references(Linker *linker, Error *error)
{
    Instrument *instrument = linker->instrument;
    const size_t count = instrument->definition.references.count;
    for (size_t i = 0; i < count; i++)
        if (!find_reference(linker, &instrument->definition.references.items[i], &linker->findings[i], error))
            return false;

    Bytes top = pp_path_folder(file_at(linker->planner, instrument->item)->layout);
    for (size_t i = 0; i < count; i++) {
        const Finding *finding = &linker->findings[i];
        instrument->targets[i] = NOT_FOUND;
        const bool ok = finding->fault ? link_missing(linker, i, error) : link_found(linker, i, error);
        if (!ok)
            return false;
        if (!finding->fault && finding->location.top.size < top.size)
            top = finding->location.top;
    }
    return add_homes(linker, top, error);
}

bool pp_link_instrument(Locator *locator, Instrument *instrument, Error *error)
{
    Planner *planner = locator->planner;
    if (file_at(planner, instrument->item)->is_settled)
        return true;
    if (!pp_locator_enter(locator, instrument->item, error))
        return false;

    const size_t count = instrument->definition.references.count;
    Arena *arena = &planner->plan->arena;
    instrument->targets = pp_arena_take(arena, count * sizeof *instrument->targets);
    instrument->spellings = pp_arena_take(arena, count * sizeof *instrument->spellings);
    instrument->paths = pp_arena_take(arena, count * sizeof *instrument->paths);
    if (!instrument->targets || !instrument->spellings || !instrument->paths)
        return FAIL_MEMORY(error);

    Linker linker = {.locator = locator, .planner = planner, .instrument = instrument};
    linker.findings = pp_arena_take(&linker.arena, count * sizeof *linker.findings);
    if (!linker.findings)
        return FAIL_MEMORY(error);

    const bool is_linked = link_references(&linker, error);
    pp_arena_free(&linker.arena);

    if (is_linked)
        return true;
    if (is_fatal(error))
        return false;
    pp_reject(file_at(planner, instrument->item), error);
    return true;
}
