#include "run/obstacles.h"

#include "base/path.h"
#include "store/contents.h"
#include "store/drafts.h"

static const File *definition_of(const Plan *plan, const Instrument *instrument)
{
    return &plan->files.items[instrument->item];
}

static bool is_unrecorded(const Store *store, const Instrument *instrument)
{
    const File *file = definition_of(store->plan, instrument);
    return !file->is_settled && !pp_record_find(&store->record, file->relative);
}

static bool find_any_unrecorded(const Store *store, bool *has_any, Error *error)
{
    const Plan *plan = store->plan;
    *has_any = false;
    for (size_t i = 0; !*has_any && i < plan->instruments.count; i++) {
        const Instrument *instrument = &plan->instruments.items[i];
        if (!is_unrecorded(store, instrument))
            continue;
        if (!store->kind->look_for(store, definition_of(plan, instrument)->relative, has_any, error))
            return false;
    }
    return true;
}

static bool adopt_instrument(Drafter *drafter, const Instrument *instrument, Error *error)
{
    Store *store = drafter->store;
    Drafts drafts = {0};
    const bool is_drafted = pp_draft_instrument(drafter, instrument, &drafts, error);
    bool ok = is_drafted || !is_fatal(error);

    for (size_t i = 0; is_drafted && ok && i < drafts.count; i++) {
        const RecordEntry *entry = &drafts.items[i].entry;
        bool matches;
        ok = pp_contents_match(store, entry->path, entry->hash, &matches, error);
        if (ok && matches)
            ok = pp_record_add(&store->record, entry, error);
    }
    pp_drafts_free(&drafts);
    return ok;
}

static bool adopt_all(const Plan *plan, Store *store, Error *error)
{
    Drafter drafter = {.store = store};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->instruments.count; i++)
        if (is_unrecorded(store, &plan->instruments.items[i]))
            ok = adopt_instrument(&drafter, &plan->instruments.items[i], error);
    pp_drafter_free(&drafter);
    return ok && pp_store_save_record(store, error);
}

bool pp_adopt_definitions(Run *run, Store *store, Error *error)
{
    if (!run->options.update && !run->options.force)
        return true;
    bool has_any;
    if (!find_any_unrecorded(store, &has_any, error))
        return false;
    if (!has_any)
        return true;

    if (!pp_store_freeze(store, error))
        return false;
    const bool ok = adopt_all(&run->plan, store, error);
    pp_store_thaw(store);
    return ok;
}

static bool has_samples_due(const Run *run, const Instrument *instrument)
{
    for (size_t i = 0; i < instrument->samples.count; i++)
        if (file_is_due(&run->plan.files.items[instrument->samples.items[i]], PIPEPREP_KIND_SAMPLE))
            return true;
    return false;
}

/* Any other trouble may never matter, since the file may turn out to be unchanged. */
static bool check_may_replace(Store *store, const File *file, Error *error)
{
    Delivery delivery = {.relative = file->relative, .kind = PIPEPREP_KIND_DEFINITION};
    Workspace workspace = {0};
    const bool is_admitted = store->kind->admit(store, &delivery, &workspace, error);
    pp_workspace_free(&workspace);
    return is_admitted || (error->status != PIPEPREP_ERROR_EXISTS && !is_fatal(error));
}

/* GrandOrgue would load them with the new organ, and their gains would replace its own. */
static bool check_no_saved_settings(Store *store, const File *organ, Error *error)
{
    const pipeprep_batch_options *options = store->plan->options;
    if (options->update || options->force || !is_organ(organ->relative))
        return true;

    Buffer settings = {0};
    pp_append_format(&settings, "%.*s.cmb", (int)(pp_path_extension(organ->relative) - organ->relative),
                     organ->relative);
    bool is_taken;
    bool ok = buffer_ok(&settings, error);
    ok = ok && store->kind->look_for(store, buffer_text(&settings), &is_taken, error);
    if (ok && is_taken)
        ok = FAIL(error, PIPEPREP_ERROR_EXISTS, "a .cmb file is beside the output; use --update or --force");
    pp_buffer_free(&settings);
    return ok;
}

static bool check_has_room(Store *store, const Instrument *instrument, Error *error)
{
    const Plan *plan = store->plan;
    const File *definition = definition_of(plan, instrument);
    if (!check_may_replace(store, definition, error))
        return false;
    if (!check_no_saved_settings(store, definition, error))
        return false;

    for (size_t i = 0; i < instrument->settings_items.count; i++) {
        const File *settings = &plan->files.items[instrument->settings_items.items[i]];
        if (!check_may_replace(store, settings, error))
            return FAIL_AT(error, "%s", settings->relative);
    }
    return true;
}

static void hold_back(Run *run, const Instrument *instrument, const Error *obstacle)
{
    Error cause;
    pp_set_error(&cause, obstacle->status, "%s. Its samples are left as they are", obstacle->message);
    Result *definition = &run->results.items[instrument->item];
    definition->is_elsewhere = false;
    pp_result_reject(definition, PIPEPREP_FAILED, &cause);

    for (size_t i = 0; i < instrument->samples.count; i++) {
        Result *sample = &run->results.items[instrument->samples.items[i]];
        if (!result_is_settled(sample))
            pp_result_settle(sample, PIPEPREP_SKIPPED);
    }
}

bool pp_check_definitions_have_room(Run *run, Store *store, Error *error)
{
    const Plan *plan = &run->plan;
    for (size_t i = 0; i < plan->instruments.count; i++) {
        const Instrument *instrument = &plan->instruments.items[i];
        if (definition_of(plan, instrument)->is_settled || !has_samples_due(run, instrument))
            continue;
        if (check_has_room(store, instrument, error))
            continue;
        if (is_fatal(error))
            return false;
        hold_back(run, instrument, error);
    }
    return true;
}
