#include "store/folder/residents.h"

#include "plan/build.h"
#include "store/contents.h"
#include "store/folder/search.h"

typedef struct {
    Folder *folder;
    Around around;
    Plan theirs; /* of the definitions that no record knows; it tells which files they name */
    Map outputs; /* the run's, by their paths below the output folder */
} Census;

static bool is_output(const Census *census, const char *relative)
{
    return pp_map_get(&census->outputs, bytes_of(relative)) != NOT_FOUND;
}

/* For a sample that is missing or damaged. A recorded definition that is still in use tells what it was. */
static bool recall_fit(Store *store, Need *need, Error *error)
{
    const Record *record = &store->record;
    size_t at;
    if (!pp_record_dependants(record, need->path, &at, error))
        return false;

    for (; at != NOT_FOUND; at = record->dependants.items[at].next) {
        const Dependant *dependant = &record->dependants.items[at];
        const RecordEntry *definition = &record->slots.items[dependant->entry].entry;
        if (strcmp(dependant->need.path, need->path) != 0)
            continue;

        bool is_in_use;
        if (!pp_contents_match(store, definition->path, definition->hash, &is_in_use, error))
            return false;
        need->fit = is_in_use ? dependant->need.fit : FIT_UNKNOWN;
        if (is_in_use)
            return true;
    }
    return true;
}

/* What the definition needs is what is there now. If a sample is missing, the definition may have been written by hand
 * for the one to come. Not so if the sample was there before, or if this run is going to replace the definition. */
static bool find_need(Census *census, const char *definition, Need *need, Error *error)
{
    Store *store = census->folder->store;
    if (!pp_contents_fit(store, need->path, &need->fit, error))
        return false;
    if (need->fit != FIT_OF_NOTHING && need->fit != FIT_UNKNOWN)
        return true;

    if (pp_record_find(&store->record, need->path) || is_output(census, definition))
        need->fit = FIT_UNKNOWN;
    return recall_fit(store, need, error);
}

/* Such a reference gets its new gain when the file that it stands in is written again. */
static bool stands_in_recorded_file(Census *census, const Reference *reference, bool *is_recorded, Error *error)
{
    *is_recorded = false;
    if (!reference->place.is_included)
        return true;

    const char *included = pp_path_in_output(&census->around, reference->place.file);
    if (!included)
        return true;
    return pp_contents_are_recorded(census->folder->store, included, included, is_recorded, error);
}

static bool add_need(Census *census, const Instrument *instrument, size_t reference, const char *route, Needs *needs,
                     Error *error)
{
    const size_t target = instrument->targets[reference];
    if (target == NOT_FOUND || census->theirs.files.items[target].kind != PIPEPREP_KIND_SAMPLE)
        return true;
    Need need = {.path = pp_path_in_output(&census->around, census->theirs.files.items[target].absolute)};
    if (!need.path || !is_output(census, need.path))
        return true;

    bool is_looked_after;
    if (!stands_in_recorded_file(census, &instrument->definition.references.items[reference], &is_looked_after, error))
        return false;
    if (is_looked_after)
        return true;

    if (!find_need(census, route, &need, error))
        return false;
    return PUSH(*needs, need) || FAIL_MEMORY(error);
}

static bool note_unreadable(Census *census, const char *route, Error *error)
{
    Folder *folder = census->folder;
    if (route_leads_outside(route) || is_output(census, route))
        return true;

    /* Another run may have set it aside since it was listed. */
    bool is_there;
    if (!pp_contents_exists(folder->store, route, &is_there, error))
        return false;
    if (!is_there)
        return true;

    const char *kept = pp_arena_copy(&folder->arena, bytes_of(route));
    if (!kept || !PUSH(folder->unreadable, kept))
        return FAIL_MEMORY(error);
    return true;
}

static bool add_resident(Census *census, const Instrument *instrument, Error *error)
{
    const File *file = &census->theirs.files.items[instrument->item];
    const char *route = pp_route_from_output(&census->around, file->absolute);
    if (!route)
        return FAIL_MEMORY(error);
    if (file_has_failed(file))
        return note_unreadable(census, route, error);
    if (file->is_settled)
        return true;

    Needs needs = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < instrument->definition.references.count; i++)
        ok = add_need(census, instrument, i, route, &needs, error);

    const RecordEntry entry = {.path = route, .needs = needs.items, .need_count = needs.count};
    ok = ok && pp_record_add(&census->folder->residents, &entry, error);
    free(needs.items);
    return ok;
}

static bool map_outputs(Census *census, const Plan *plan, Error *error)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output && !pp_map_put(&census->outputs, bytes_of(file->relative), i))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool read_unknown(Census *census, const Strings *unknown, Error *error)
{
    const Plan *plan = census->folder->store->plan;
    static const pipeprep_batch_options options = {.size = sizeof options};
    census->theirs = (Plan){.options = &options,
                            .converter = plan->converter,
                            .stop = plan->stop,
                            .needs_no_groups = true,
                            .takes_definitions = true};

    bool ok = map_outputs(census, plan, error);
    ok = ok && pp_plan_build(&census->theirs, unknown, error);
    for (size_t i = 0; ok && i < census->theirs.instruments.count; i++)
        ok = add_resident(census, &census->theirs.instruments.items[i], error);

    pp_plan_free(&census->theirs);
    pp_map_free(&census->outputs);
    return ok;
}

bool pp_find_residents(Folder *folder, Error *error)
{
    Census census = {.folder = folder};
    Strings unknown = {0};
    bool ok = pp_look_around(&census.around, folder->store, error);
    ok = ok && pp_search_for_definitions(folder, &census.around, &unknown, error);
    if (ok && unknown.count > 0)
        ok = read_unknown(&census, &unknown, error);

    free(unknown.items);
    pp_around_free(&census.around);
    return ok;
}

bool pp_warn_of_unreadable_residents(Folder *folder, Error *error)
{
    if (!atomic_load(&folder->has_replaced_sample))
        return true;

    const char *text = "it cannot be read, as pipeprep check will explain; if it names samples that this run has "
                       "replaced, its gains may now be wrong";
    for (size_t i = 0; i < folder->unreadable.count; i++)
        if (!pp_store_notify(folder->store, folder->unreadable.items[i], text, error))
            return false;
    return true;
}

static bool check_still_fits(Store *store, const RecordEntry *definition, Error *error)
{
    bool is_in_use;
    if (!pp_contents_match(store, definition->path, definition->hash, &is_in_use, error))
        return false;

    for (size_t i = 0; is_in_use && i < definition->need_count; i++) {
        const Need *need = &definition->needs[i];
        if (!pp_record_find(&store->written, need->path))
            continue;

        bool is_met;
        if (!pp_contents_meet(store, need, &is_met, error))
            return false;
        if (!is_met)
            return FAIL(error, PIPEPREP_ERROR_FILE,
                        "%s was written for another scale or rate than %s has now; convert that whole instrument "
                        "with --update",
                        definition->path, need->path);
    }
    return true;
}

bool pp_check_definitions_above(Folder *folder, Error *error)
{
    Around around;
    Record definitions = {0};
    bool ok = pp_look_around(&around, folder->store, error);
    for (size_t i = 0; ok && i < around.above.count; i++)
        ok = pp_read_other_record(&around, around.above.items[i], &definitions, error);
    for (size_t i = 0; ok && i < definitions.slots.count; i++)
        ok = check_still_fits(folder->store, &definitions.slots.items[i].entry, error);

    pp_record_free(&definitions);
    pp_around_free(&around);
    return ok;
}
