#include "store/folder/search.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "plan/link/dependencies.h"
#include "store/contents.h"

/* The output folder may be a whole home folder, so the search goes only so far off the paths to the outputs. One step
 * finds a definition in a folder beside its samples'. A run that may replace samples looks further. */
enum { STEPS_OFF = 1, STEPS_OFF_TO_REPLACE = 3 };

typedef struct {
    Folder *folder;
    Around *around;
    Strings met;     /* absolute paths, some perhaps twice */
    Record recorded; /* by other folders */
} Search;

/* Unlike pp_joined_path(), this takes "..", and either kind of slash. */
static const char *followed(Search *search, const char *folder, const char *spelled)
{
    Buffer path = {0};
    pp_append_text(&path, folder);
    pp_path_follow(&path, spelled);
    return pp_arena_adopt(&search->around->arena, &path);
}

static bool meet(Search *search, const char *path, Error *error)
{
    if (!path || !PUSH(search->met, path))
        return FAIL_MEMORY(error);
    return true;
}

/* An index can make an organ of a file with any name. */
static bool search_index(Search *search, const char *folder, const char *index_path, Error *error)
{
    OrganIndex index;
    bool ok = pp_read_index(&search->folder->store->tree, index_path, &index, error);
    for (size_t i = 0; ok && i < index.organs.count; i++)
        ok = meet(search, followed(search, folder, index.organs.items[i].path), error);
    pp_organ_index_free(&index);
    return ok;
}

static bool may_replace_samples(const Search *search)
{
    const pipeprep_batch_options *options = search->folder->store->plan->options;
    return options->update || options->force;
}

static unsigned steps_left_in(const Search *search, const char *folder, unsigned steps)
{
    const char *relative = pp_path_in_output(search->around, folder);
    const Map *subfolders = &search->folder->subfolders.by_relative;
    const bool leads_to_outputs = relative && pp_map_get(subfolders, bytes_of(relative)) != NOT_FOUND;
    if (!leads_to_outputs)
        return steps;
    return may_replace_samples(search) ? STEPS_OFF_TO_REPLACE : STEPS_OFF;
}

static bool search_folder(Search *search, const char *folder, unsigned steps, Error *error);

static bool search_name(Search *search, const char *folder, const char *name, unsigned steps_left, Error *error)
{
    const bool may_be_folder = steps_left > 0 && !pp_path_has_extension(name, SAMPLE_EXTENSIONS);
    if (!is_instrument(name) && !pp_is_index_name(name) && !may_be_folder)
        return true;
    if (!pp_keep_going(search->folder->store->plan->stop, error))
        return false;

    const char *path = pp_joined_path(&search->around->arena, folder, bytes_of(name));
    if (!path)
        return FAIL_MEMORY(error);
    if (is_instrument(name))
        return meet(search, path, error);
    if (pp_is_index_name(name))
        return search_index(search, folder, path, error);

    const bool was_searched = strcmp(path, search->around->real) == 0;
    if (was_searched || pp_file_info(path).kind != FILE_FOLDER || pp_is_symlink(path))
        return true;
    return search_folder(search, path, steps_left - 1, error);
}

/* `steps` is how many levels of folders below this one to search, unless it leads to outputs. */
static bool search_folder(Search *search, const char *folder, unsigned steps, Error *error)
{
    /* A record tells where its definitions are, however far from their samples. */
    if (!pp_read_other_record(search->around, folder, &search->recorded, error))
        return false;

    const unsigned steps_left = steps_left_in(search, folder, steps);
    Strings names = {0};
    bool ok = pp_list_folder(folder, &search->around->arena, &names, error) || !is_fatal(error);
    for (size_t i = 0; ok && i < names.count; i++)
        if (names.items[i][0] != '.')
            ok = search_name(search, folder, names.items[i], steps_left, error);
    free(names.items);
    return ok;
}

/* The folders beside the output may hold many large organs. So they are searched only before samples that no record
 * knows are replaced, as in a folder that version 0.1.0 wrote. */
static bool search_above(Search *search, Error *error)
{
    const Folder *folder = search->folder;
    const bool is_unrecorded = folder->subfolders.list.items[0].exists && folder->store->record.slots.count == 0;
    const unsigned steps_beside = is_unrecorded && may_replace_samples(search) ? STEPS_OFF : 0;

    const Strings *above = &search->around->above;
    for (size_t i = 0; i < above->count; i++)
        if (!search_folder(search, above->items[i], i == 0 ? steps_beside : 0, error))
            return false;
    return true;
}

/* One that has been edited since must be read, like any that no record knows. */
static bool take_recorded(Search *search, const RecordEntry *entry, Error *error)
{
    Store *store = search->folder->store;
    const bool is_our_own = pp_record_vouches(&store->record, entry->path, entry->hash);
    bool is_as_written = false;
    if (!is_our_own && !pp_contents_match(store, entry->path, entry->hash, &is_as_written, error))
        return false;
    if (is_as_written)
        return pp_record_add(&search->folder->residents, entry, error);
    return meet(search, followed(search, search->around->real, entry->path), error);
}

static bool is_source(const Plan *plan, FileId id)
{
    for (size_t i = 0; i < plan->instruments.count; i++)
        if (same_file(id, plan->files.items[plan->instruments.items[i].item].id))
            return true;
    return false;
}

static bool add_if_unknown(Search *search, const char *path, Strings *unknown, Error *error)
{
    Store *store = search->folder->store;
    const FileInfo info = pp_file_info(path);
    if (info.kind != FILE_REGULAR || is_source(store->plan, info.id))
        return true;

    const char *route = pp_route_from_output(search->around, path);
    if (!route)
        return FAIL_MEMORY(error);
    if (pp_record_find(&search->folder->residents, route))
        return true;

    bool is_recorded;
    if (!pp_contents_are_recorded(store, route, route, &is_recorded, error))
        return FAIL_AT(error, "%s", path);
    if (!is_recorded && !PUSH(*unknown, path))
        return FAIL_MEMORY(error);
    return true;
}

static bool sort_out(Search *search, Strings *unknown, Error *error)
{
    for (size_t i = 0; i < search->recorded.slots.count; i++)
        if (!take_recorded(search, &search->recorded.slots.items[i].entry, error))
            return false;

    SORT(search->met, pp_compare_strings);
    const char *const *paths = search->met.items;
    for (size_t i = 0; i < search->met.count; i++) {
        const bool is_repeat = i > 0 && strcmp(paths[i], paths[i - 1]) == 0;
        if (!is_repeat && !add_if_unknown(search, paths[i], unknown, error))
            return false;
    }
    return true;
}

bool pp_search_for_definitions(Folder *folder, Around *around, Strings *unknown, Error *error)
{
    Search search = {.folder = folder, .around = around};
    bool ok = search_folder(&search, around->real, 0, error);
    ok = ok && search_above(&search, error);
    ok = ok && sort_out(&search, unknown, error);

    free(search.met.items);
    pp_record_free(&search.recorded);
    return ok;
}
