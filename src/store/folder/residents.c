#include "store/folder/residents.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "plan/build.h"
#include "plan/link/dependencies.h"
#include "store/contents.h"

/* The output folder may be a whole home folder, so the search goes only so far off the paths to the outputs. One step
 * finds a definition in a folder beside its samples'. A run that may replace samples looks further. */
enum { STEPS_OFF = 1, STEPS_OFF_TO_REPLACE = 3, LARGEST_RECORD = 1 << 28 };

typedef struct {
    Folder *folder;
    Buffer top;        /* the output folder, as an absolute path */
    Map seen;          /* every definition that has been considered */
    Strings found;     /* absolute paths */
    Strings relatives; /* the same files, from the output folder */
    Map outputs;       /* the plan's, by their paths below the output folder */
    Arena arena;
} Search;

static const char *joined(Search *search, const char *folder, const char *name)
{
    Buffer path = {0};
    pp_append_text(&path, folder);
    pp_path_push(&path, bytes_of(name));
    return pp_arena_adopt(&search->arena, &path);
}

static bool is_source(const Plan *plan, FileId id)
{
    for (size_t i = 0; i < plan->instruments.count; i++)
        if (same_file(id, plan->files.items[plan->instruments.items[i].item].id))
            return true;
    return false;
}

static bool consider_definition(Search *search, const char *path, const char *relative, Error *error)
{
    Store *store = search->folder->store;
    if (pp_map_get(&search->seen, bytes_of(path)) != NOT_FOUND)
        return true;
    if (!pp_map_put(&search->seen, bytes_of(path), 0))
        return FAIL_MEMORY(error);

    const FileInfo info = pp_file_info(path);
    if (info.kind != FILE_REGULAR || is_source(store->plan, info.id))
        return true;

    bool is_recorded;
    if (!pp_contents_are_recorded(store, relative, relative, &is_recorded, error))
        return FAIL_AT(error, "%s", path);
    if (is_recorded)
        return true;

    if (!PUSH(search->found, path) || !PUSH(search->relatives, relative))
        return FAIL_MEMORY(error);
    return true;
}

/* `route` leads there from the output folder, perhaps out of it and in again. */
static bool consider_routed(Search *search, const char *path, const char *route, Error *error)
{
    const char *within = pp_path_below(path, buffer_bytes(&search->top));
    return consider_definition(search, path, within ? within : route, error);
}

static bool needs_anything_of_ours(Search *search, const char *folder, const RecordEntry *entry)
{
    for (size_t i = 0; i < entry->need_count; i++) {
        const char *sample = joined(search, folder, entry->needs[i].path);
        if (!sample || pp_path_below(sample, buffer_bytes(&search->top)))
            return true;
    }
    return false;
}

static bool consider_entry(Search *search, const char *folder, const char *relative, const RecordEntry *entry,
                           Error *error)
{
    if (!entry_is_instrument(entry) || !needs_anything_of_ours(search, folder, entry))
        return true;

    const char *path = joined(search, folder, entry->path);
    const char *route = joined(search, relative, entry->path);
    if (!path || !route)
        return FAIL_MEMORY(error);
    return consider_routed(search, path, route, error);
}

/* One output folder may lie in another. Its record tells where its definitions are, however far from their samples. */
static bool search_record(Search *search, const char *folder, const char *relative, Error *error)
{
    const char *path = joined(search, folder, RECORD_NAME);
    if (!path)
        return FAIL_MEMORY(error);

    Buffer text = {0};
    Record record = {0};
    bool ok = pp_tree_read_all(&search->folder->store->tree, path, LARGEST_RECORD, &text, error);
    ok = ok ? pp_record_parse(&record, buffer_bytes(&text), error) : !is_fatal(error);
    for (size_t i = 0; ok && i < record.slots.count; i++)
        ok = consider_entry(search, folder, relative, &record.slots.items[i].entry, error);

    pp_record_free(&record);
    pp_buffer_free(&text);
    return ok;
}

static const char *followed(Search *search, const char *folder, const char *spelled)
{
    Buffer path = {0};
    pp_append_text(&path, folder);
    pp_path_follow(&path, spelled);
    return pp_arena_adopt(&search->arena, &path);
}

/* An index can make an organ of a file with any name. */
static bool search_index(Search *search, const char *folder, const char *relative, const char *index_path, Error *error)
{
    OrganIndex index;
    bool ok = pp_read_index(&search->folder->store->tree, index_path, &index, error);
    for (size_t i = 0; ok && i < index.organs.count; i++) {
        const char *path = followed(search, folder, index.organs.items[i].path);
        const char *route = followed(search, relative, index.organs.items[i].path);
        ok = path && route ? consider_routed(search, path, route, error) : FAIL_MEMORY(error);
    }
    pp_organ_index_free(&index);
    return ok;
}

static unsigned steps_left_in(const Search *search, const char *relative, unsigned steps)
{
    const pipeprep_batch_options *options = search->folder->store->plan->options;
    const bool leads_to_outputs = pp_map_get(&search->folder->subfolders.by_relative, bytes_of(relative)) != NOT_FOUND;
    if (!leads_to_outputs)
        return steps;
    return options->update || options->force ? STEPS_OFF_TO_REPLACE : STEPS_OFF;
}

/* `steps` is how many levels of folders below this one to search, unless it leads to outputs. */
static bool search_folder(Search *search, const char *folder, const char *relative, unsigned steps, Error *error)
{
    if (!search_record(search, folder, relative, error))
        return false;

    const unsigned steps_left = steps_left_in(search, relative, steps);
    Strings names = {0};
    bool ok = pp_list_folder(folder, &search->arena, &names, error) || !is_fatal(error);

    for (size_t i = 0; ok && i < names.count; i++) {
        const char *name = names.items[i];
        const bool is_definition = is_instrument(name);
        const bool is_index = pp_is_index_name(name);
        const bool may_be_folder = steps_left > 0 && !pp_path_has_extension(name, SAMPLE_EXTENSIONS);
        if (name[0] == '.' || !(is_definition || is_index || may_be_folder))
            continue;

        const char *path = joined(search, folder, name);
        const char *below = joined(search, relative, name);
        if (!path || !below)
            ok = FAIL_MEMORY(error);
        else if (!pp_keep_going(search->folder->store->plan->stop, error))
            ok = false;
        else if (is_definition)
            ok = consider_definition(search, path, below, error);
        else if (is_index)
            ok = search_index(search, folder, relative, path, error);
        else if (pp_file_info(path).kind == FILE_FOLDER && !pp_is_symlink(path))
            ok = search_folder(search, path, below, steps_left - 1, error);
    }
    free(names.items);
    return ok;
}

static bool search_above(Search *search, Error *error)
{
    const char *folder = buffer_text(&search->top);
    const char *relative = "";
    while (*pp_path_name(folder) && pp_path_folder(folder).size < strlen(folder)) {
        folder = pp_arena_copy(&search->arena, pp_path_folder(folder));
        relative = joined(search, relative, "..");
        if (!folder || !relative)
            return FAIL_MEMORY(error);
        if (!search_folder(search, folder, relative, 0, error))
            return false;
    }
    return true;
}

static bool is_output(const Search *search, const char *relative)
{
    return pp_map_get(&search->outputs, bytes_of(relative)) != NOT_FOUND;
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
static bool find_need(Search *search, const char *definition, Need *need, Error *error)
{
    Store *store = search->folder->store;
    if (!pp_contents_fit(store, need->path, &need->fit, error))
        return false;
    if (need->fit != FIT_OF_NOTHING && need->fit != FIT_UNKNOWN)
        return true;

    if (pp_record_find(&store->record, need->path) || is_output(search, definition))
        need->fit = FIT_UNKNOWN;
    return recall_fit(store, need, error);
}

static bool add_resident(Search *search, const Plan *theirs, const Instrument *instrument, const char *relative,
                         Error *error)
{
    LIST(Need) needs = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < instrument->samples.count; i++) {
        const File *sample = &theirs->files.items[instrument->samples.items[i]];
        Need need = {.path = pp_path_below(sample->absolute, buffer_bytes(&search->top))};
        if (!need.path || !is_output(search, need.path))
            continue;
        ok = find_need(search, relative, &need, error);
        if (ok && !PUSH(needs, need))
            ok = FAIL_MEMORY(error);
    }

    const RecordEntry entry = {.path = relative, .needs = needs.items, .need_count = needs.count};
    ok = ok && pp_record_add(&search->folder->residents, &entry, error);
    free(needs.items);
    return ok;
}

static bool add_residents(Search *search, const Plan *theirs, Error *error)
{
    const char **relative_of = pp_arena_take(&search->arena, (theirs->files.count + 1) * sizeof(char *));
    if (!relative_of)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < search->found.count; i++) {
        size_t index;
        if (!pp_plan_find(theirs, search->found.items[i], &index, error))
            return false;
        if (index != NOT_FOUND)
            relative_of[index] = search->relatives.items[i];
    }

    for (size_t i = 0; i < theirs->instruments.count; i++) {
        const Instrument *instrument = &theirs->instruments.items[i];
        const char *relative = relative_of[instrument->item];
        if (relative && !add_resident(search, theirs, instrument, relative, error))
            return false;
    }
    return true;
}

static bool map_outputs(Search *search, const Plan *plan, Error *error)
{
    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output && !pp_map_put(&search->outputs, bytes_of(file->relative), i))
            return FAIL_MEMORY(error);
    }
    return true;
}

/* A plan of their own tells which files they name. */
static bool read_found(Search *search, const Plan *plan, Error *error)
{
    const pipeprep_batch_options options = {.size = sizeof options};
    Plan theirs = {.options = &options,
                   .converter = plan->converter,
                   .stop = plan->stop,
                   .needs_no_groups = true,
                   .takes_definitions = true};
    bool ok = map_outputs(search, plan, error);
    ok = ok && pp_plan_build(&theirs, &search->found, error);
    ok = ok && add_residents(search, &theirs, error);
    pp_plan_free(&theirs);
    return ok;
}

static bool search_and_read(Search *search, Error *error)
{
    const Store *store = search->folder->store;
    if (!pp_real_path(store->path, &search->top))
        return buffer_ok(&search->top, error);
    if (!search_folder(search, buffer_text(&search->top), "", 0, error))
        return false;
    if (!search_above(search, error))
        return false;
    if (!search->found.count)
        return true;
    return read_found(search, store->plan, error);
}

bool pp_find_residents(Folder *folder, Error *error)
{
    Search search = {.folder = folder};
    const bool ok = search_and_read(&search, error);

    pp_buffer_free(&search.top);
    free(search.found.items);
    free(search.relatives.items);
    pp_map_free(&search.seen);
    pp_map_free(&search.outputs);
    pp_arena_free(&search.arena);
    return ok;
}
