#include "store/folder/folder.h"

#include "store/contents.h"
#include "store/folder/clashes.h"
#include "store/folder/outdated.h"
#include "store/folder/publish.h"
#include "store/folder/residents.h"
#include "store/folder/turns.h"
#include "store/reports.h"
#include "store/sources.h"

static bool check_outputs_are_not_sources(const Folder *folder, const SourceIndex *sources, Error *error)
{
    const Plan *plan = folder->store->plan;
    Buffer path = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (!file->has_output || !pp_subfolder_of(&folder->subfolders, file->relative)->exists)
            continue;
        ok = pp_store_path(folder->store, file->relative, &path, error);
        ok = ok && pp_check_not_source(sources, buffer_text(&path), &folder->subfolders.aliases, error);
    }
    pp_buffer_free(&path);
    return ok;
}

static bool protect_sources(Folder *folder, const Strings *also_read, Error *error)
{
    const Plan *plan = folder->store->plan;
    SourceIndex sources = {0};
    bool ok = pp_index_sources(&sources, plan, also_read, error);
    ok = ok && pp_subfolders_probe(&folder->subfolders, plan, &sources.folders, error);
    ok = ok && check_outputs_are_not_sources(folder, &sources, error);

    /* The keys of the aliases point into `sources`, so both are freed together. */
    pp_map_free(&folder->subfolders.aliases);
    pp_source_index_free(&sources);
    return ok;
}

static bool find_definitions(Folder *folder, Error *error)
{
    if (!pp_refresh_record(folder, error))
        return false;
    return pp_find_residents(folder, error);
}

static bool create_folder(Folder *folder, Error *error)
{
    const Store *store = folder->store;
    folder->is_open = pp_output_folder_open(&folder->output, store->path, store->plan->options->sync, error);
    if (folder->is_open)
        return true;

    if (error->status == PIPEPREP_ERROR_FILE)
        error->status = PIPEPREP_ERROR_USAGE;
    return FAIL_AT(error, "%s", store->path);
}

static bool open_folder(Store *store, const Strings *also_read, Error *error)
{
    Folder *folder = calloc(1, sizeof *folder);
    if (!folder)
        return FAIL_MEMORY(error);
    folder->store = store;
    pp_lock_init(&folder->turn);
    store->state = folder;

    const Plan *plan = store->plan;
    if (!pp_check_no_clashes(plan, error))
        return false;
    if (!pp_check_reports(plan, also_read, error))
        return false;
    if (!pp_subfolders_find(&folder->subfolders, plan, error))
        return false;

    const bool exists = folder->subfolders.list.items[0].exists;
    if (exists && !protect_sources(folder, also_read, error))
        return false;
    if (!plan->options->dry_run && !create_folder(folder, error))
        return false;

    /* Even a new folder may have a definition above it, which names samples that were once here. */
    if (!exists && !folder->is_open)
        return true;
    return find_definitions(folder, error);
}

static bool freeze(Store *store, Error *error)
{
    Folder *folder = store->state;
    if (!folder->is_open)
        return true;
    return pp_begin_turn_alone(folder, error);
}

static void thaw(Store *store)
{
    Folder *folder = store->state;
    if (folder->is_open)
        pp_end_turn_alone(folder);
}

static bool save_record(Store *store, Error *error)
{
    return pp_save_record(store->state, error);
}

/* A definition that is set aside keeps its entry, which proves whose it is. */
static bool forget_if_gone(Folder *folder, const char *relative, Error *error)
{
    Store *store = folder->store;
    if (pp_record_find(&store->written, relative))
        return true;

    bool is_there;
    if (!pp_contents_exists(store, relative, &is_there, error))
        return false;
    if (is_there)
        return true;

    const char *outdated = pp_arena_format(&folder->arena, "%s" OUTDATED, relative);
    if (!outdated)
        return FAIL_MEMORY(error);
    if (!pp_contents_exists(store, outdated, &is_there, error))
        return false;
    if (!is_there)
        pp_record_drop(&store->record, relative);
    return true;
}

/* Sets `twin` to the same sample in the other format, if an earlier run wrote that and this one did not. */
static bool find_twin(Folder *folder, const RecordEntry *sample, const RecordEntry **twin, Error *error)
{
    const Store *store = folder->store;
    const char *path = pp_in_other_format(&folder->arena, sample->path);
    if (!path)
        return FAIL_MEMORY(error);

    const RecordEntry *entry = pp_record_find(&store->record, path);
    const bool is_left_over = entry && entry->is_sample && !pp_record_find(&store->written, path);
    *twin = is_left_over ? entry : NULL;
    return true;
}

/* Samples left in an earlier format are not removed, because a definition that we cannot see may name them. */
static bool tell_of_other_format(Folder *folder, Error *error)
{
    Store *store = folder->store;
    const char *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < store->written.slots.count; i++) {
        const RecordEntry *entry = &store->written.slots.items[i].entry;
        const RecordEntry *twin = NULL;
        if (entry->is_sample && !find_twin(folder, entry, &twin, error))
            return false;
        if (!twin)
            continue;

        count++;
        if (!first || strcmp(twin->path, first) < 0)
            first = twin->path;
    }
    if (!count)
        return true;

    const char *text = pp_arena_format(&folder->arena,
                                       "it still holds %zu sample%s in the earlier format, such as %s; delete those "
                                       "to save the space",
                                       count, count == 1 ? "" : "s", first);
    return text ? pp_store_notify(store, "", text, error) : FAIL_MEMORY(error);
}

static bool record_the_run(Folder *folder, Error *error)
{
    Store *store = folder->store;
    if (!store->written.slots.count)
        return true;
    if (!pp_begin_turn_alone(folder, error))
        return false;

    bool ok = true;
    for (size_t i = 0; ok && i < store->record.slots.count; i++)
        ok = forget_if_gone(folder, store->record.slots.items[i].entry.path, error);
    ok = ok && tell_of_other_format(folder, error);
    ok = ok && pp_store_record_notes(store, error);
    ok = ok && pp_save_record(folder, error);
    pp_end_turn_alone(folder);
    return ok;
}

/* Even a run that was stopped records what it has written. */
static bool finish_writing(Folder *folder, Error *error)
{
    bool is_recorded = pp_report_asides(folder, error);
    is_recorded = is_recorded && pp_warn_of_unreadable_residents(folder, error);
    is_recorded = is_recorded && record_the_run(folder, error);

    /* Syncing a whole disk can take long, and a stopped run should end soon. */
    if (!is_recorded || atomic_load(folder->store->plan->stop))
        folder->output.sync = false;
    const bool is_closed = pp_output_folder_close(&folder->output, error);
    if (!is_recorded || !is_closed)
        return FAIL_AT(error, "%s", folder->store->path);

    if (!pp_check_definitions_above(folder, error))
        return FAIL_AT(error, "%s", folder->store->path);
    return true;
}

static bool close_folder(Store *store, bool is_whole, Error *error)
{
    (void)is_whole;
    Folder *folder = store->state;
    if (!folder)
        return true;
    const bool ok = !folder->is_open || finish_writing(folder, error);

    pp_subfolders_free(&folder->subfolders);
    pp_record_free(&folder->residents);
    free(folder->unreadable.items);
    free(folder->asides.items);
    free(folder->doubted.items);
    pp_arena_free(&folder->arena);
    pp_lock_free(&folder->turn);
    free(folder);
    return ok;
}

const StoreKind pp_folder_store = {.open = open_folder,
                                   .open_file = pp_contents_open_in_tree,
                                   .look_for = pp_contents_exists,
                                   .admit = pp_folder_admit,
                                   .put = pp_folder_put,
                                   .freeze = freeze,
                                   .thaw = thaw,
                                   .save_record = save_record,
                                   .close = close_folder};
