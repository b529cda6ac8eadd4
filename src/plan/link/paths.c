#include "plan/link/paths.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/format.h"
#include "os/paths.h"
#include "plan/naming.h"

#define AMBIGUOUS (NOT_FOUND - 1)

typedef struct {
    Planner *planner;
    Map folders;          /* those in the output folder */
    Map by_caseless_name; /* to the output, or to AMBIGUOUS; filled when first needed */
    Arena arena;
    Buffer path, place;
} Speller;

static bool list_output_folders(Speller *speller, Error *error)
{
    const Plan *plan = speller->planner->plan;
    for (size_t i = 0; i < plan->files.count; i++) {
        const char *relative = plan->files.items[i].relative;
        for (Bytes folder = pp_path_folder(relative ? relative : ""); folder.size; folder = pp_path_parent(folder)) {
            if (pp_map_get(&speller->folders, folder) != NOT_FOUND)
                break;
            if (!pp_map_put(&speller->folders, folder, 0))
                return FAIL_MEMORY(error);
        }
    }
    return true;
}

/* Follows the path as the player will. It can only step back out of a folder that the output has. */
static bool leads_to(Speller *speller, const File *definition, const File *target)
{
    Buffer *place = &speller->place;
    pp_buffer_truncate(place, 0);
    pp_append(place, pp_path_folder(definition->relative));

    const char *rest = buffer_text(&speller->path);
    for (Bytes part; pp_path_next_spelled(&rest, &part);) {
        if (is_parent_name(part) && pp_map_get(&speller->folders, buffer_bytes(place)) == NOT_FOUND)
            return false;
        if (is_parent_name(part))
            pp_path_pop(place);
        else if (!is_own_name(part))
            pp_path_push(place, part);
    }
    return strcmp(buffer_text(place), target->relative) == 0;
}

static const char *caseless(Speller *speller, const char *name)
{
    Buffer folded = {0};
    pp_append_caseless(&folded, bytes_of(name));
    return pp_arena_adopt(&speller->arena, &folded);
}

static bool list_caseless_names(Speller *speller)
{
    const Plan *plan = speller->planner->plan;
    for (size_t i = 0; i < plan->files.count; i++) {
        if (!plan->files.items[i].relative)
            continue;
        const char *key = caseless(speller, plan->files.items[i].relative);
        if (!key)
            return false;

        const bool is_taken = pp_map_get(&speller->by_caseless_name, bytes_of(key)) != NOT_FOUND;
        if (!pp_map_put(&speller->by_caseless_name, bytes_of(key), is_taken ? AMBIGUOUS : i))
            return false;
    }
    return true;
}

/* A new extension can make "A.flac" into "A.wav" beside an "a.wav". Then only the real letter case leads to it. */
static bool is_alone_in_any_case(Speller *speller, const File *target)
{
    const bool is_listed = speller->by_caseless_name.count > 0 || list_caseless_names(speller);
    const char *key = is_listed ? caseless(speller, target->relative) : NULL;
    if (!key) {
        speller->path.failed = true;
        return false;
    }
    return pp_map_get(&speller->by_caseless_name, bytes_of(key)) != AMBIGUOUS;
}

/* Leaves the path in speller->path. */
static void spell(Speller *speller, const Instrument *instrument, const Reference *reference, const char *on_disk,
                  const File *target)
{
    const Planner *planner = speller->planner;
    const File *definition = file_at(planner, instrument->item);
    const DefinitionFormat *format = instrument->definition.format;
    const bool is_organ = format->player == PLAYER_GRANDORGUE;
    Buffer *path = &speller->path;
    pp_buffer_truncate(path, 0);

    /* In a package GrandOrgue compares the path, as it stands, with each entry's name written with backslashes. */
    if (is_organ && planner->plan->format == PIPEPREP_FORMAT_ORGUE) {
        pp_append_route(path, "", target->relative, '\\');
        return;
    }

    pp_append_output_name(path, planner, target, on_disk);
    const bool is_absolute = format->allows_absolute_paths && (pp_path_root(on_disk).size > 0 || on_disk[0] == '\\');
    if (is_absolute || !leads_to(speller, definition, target)) {
        pp_buffer_truncate(path, 0);
        pp_append_route(path, definition->relative, target->relative, is_organ ? '\\' : '/');
        return;
    }

    const bool differs_in_case = on_disk != reference->path && pp_equal_folded(bytes_of(on_disk), reference->path);
    if (differs_in_case && format->forgives_case && is_alone_in_any_case(speller, target)) {
        pp_buffer_truncate(path, 0);
        pp_append_output_name(path, planner, target, reference->path);
    }
}

static bool spell_reference(Speller *speller, Instrument *instrument, size_t number, Error *error)
{
    const Reference *reference = &instrument->definition.references.items[number];
    const size_t target = instrument->targets[number];
    if (target == NOT_FOUND || !file_at(speller->planner, target)->relative)
        return true;

    const char *on_disk = instrument->spellings[number] ? instrument->spellings[number] : reference->path;
    spell(speller, instrument, reference, on_disk, file_at(speller->planner, target));
    if (speller->path.failed || speller->place.failed)
        return FAIL_MEMORY(error);
    if (strcmp(buffer_text(&speller->path), reference->path) == 0)
        return true;

    instrument->paths[number] = pp_arena_copy(&speller->planner->plan->arena, buffer_bytes(&speller->path));
    if (!instrument->paths[number])
        return FAIL_MEMORY(error);
    return true;
}

static bool spell_all(Speller *speller, Error *error)
{
    const Plan *plan = speller->planner->plan;
    if (!list_output_folders(speller, error))
        return false;

    for (size_t i = 0; i < plan->instruments.count; i++) {
        Instrument *instrument = &plan->instruments.items[i];
        if (plan->files.items[instrument->item].is_settled)
            continue;
        for (size_t number = 0; number < instrument->definition.references.count; number++)
            if (!spell_reference(speller, instrument, number, error))
                return false;
    }
    return true;
}

bool pp_spell_paths(Planner *planner, Error *error)
{
    if (planner->plan->instruments.count == 0)
        return true;

    Speller speller = {.planner = planner};
    const bool ok = spell_all(&speller, error);
    pp_map_free(&speller.folders);
    pp_map_free(&speller.by_caseless_name);
    pp_arena_free(&speller.arena);
    pp_buffer_free(&speller.path);
    pp_buffer_free(&speller.place);
    return ok;
}
