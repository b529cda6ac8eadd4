/* Checks an output folder or package by its checksums and its record and, given the sources, against them. */
#include "base/path.h"
#include "job/agreement.h"
#include "job/outputs.h"
#include "run/companions.h"
#include "run/pipeline.h"
#include "sample/compare.h"
#include "store/contents.h"
#include "store/drafts.h"
#include "store/kinds.h"

typedef struct {
    Run run;
    Store store;
    Outputs outputs;
    Agreement agreement;
    Indices unplanned_samples;
} Verification;

/* Settles a result with a verdict on its output, unless the fault was our own. Always returns false. */
static bool find_fault(Verification *verification, Result *result, pipeprep_outcome verdict, const Error *error)
{
    if (is_fatal(error))
        pp_run_fail(&verification->run, result, error);
    else
        pp_result_reject(result, verdict, error);
    return false;
}

static bool check_present(Verification *verification, Result *result)
{
    Error error;
    bool is_there;
    if (!pp_contents_exists(&verification->store, result->file->relative, &is_there, &error))
        return find_fault(verification, result, PIPEPREP_FAILED, &error);
    if (is_there)
        return true;

    pp_set_error(&error, PIPEPREP_ERROR_FILE, "the output is not there");
    return find_fault(verification, result, PIPEPREP_MISSING, &error);
}

/* For an output that no input accounts for. */
static bool check_needs_no_source(Verification *verification, Result *result)
{
    if (!verification->run.batch->inputs.count)
        return true;

    Error error;
    pp_set_error(&error, PIPEPREP_ERROR_FILE, "it has no source");
    return find_fault(verification, result, PIPEPREP_STALE, &error);
}

/* Samples. */

static bool compare_with_source(Verification *verification, Worker *worker, Result *result, Bytes source,
                                const Stored *stored)
{
    const Recipe recipe = pp_file_recipe(&verification->run.plan, result->file);
    Comparison comparison;
    Error error;
    const bool is_intact = pp_compare_with_source(&recipe, &worker->workspace, &worker->filtered, source, stored,
                                                  &comparison, &result->warnings, &error);
    if (comparison.is_measured) {
        result->measurement = malloc(sizeof *result->measurement);
        if (!result->measurement) {
            (void)FAIL_MEMORY(&error);
            return find_fault(verification, result, PIPEPREP_FAILED, &error);
        }
        *result->measurement = comparison.measurement;
    }
    return is_intact || find_fault(verification, result, comparison.outcome, &error);
}

/* `source` is NULL for an output that no input accounts for. */
static bool check_stored(Verification *verification, Worker *worker, Result *result, const Bytes *source,
                         const Stored *stored)
{
    const Source *wav = &stored->wav;
    result->scale = stored->tag.scale;
    pp_result_set_shape(result, stored->tag.settings.player, wav->pcm.frames, wav->pcm.channels, wav->rate);

    const bool fits_inputs = source ? compare_with_source(verification, worker, result, *source, stored)
                                    : check_needs_no_source(verification, result);
    if (!fits_inputs)
        return false;

    Error error;
    const char *relative = result->file->relative;
    if (!pp_check_shares_scale(&verification->agreement, &verification->store, relative, &stored->tag, &error))
        return find_fault(verification, result, PIPEPREP_STALE, &error);
    return true;
}

static void verify_sample(Verification *verification, Worker *worker, Result *result, const Bytes *source, Bytes output)
{
    Stored stored;
    Error error;
    if (!pp_stored_open(&stored, output, &worker->workspace, verification->run.plan.stop, &result->warnings, &error))
        find_fault(verification, result, PIPEPREP_DAMAGED, &error);
    else if (check_stored(verification, worker, result, source, &stored))
        pp_result_settle(result, PIPEPREP_INTACT);
    pp_stored_close(&stored);
}

static void verify_from_source(void *context, Worker *worker, size_t index, const Bytes *source, Error *error)
{
    Verification *verification = context;
    Result *result = &verification->run.results.items[index];
    if (!source) {
        pp_run_fail(&verification->run, result, error);
        return;
    }
    if (!check_present(verification, result))
        return;

    Bytes output;
    if (pp_contents_load(&verification->store, result->file->relative, &worker->workspace.existing, &output, error))
        verify_sample(verification, worker, result, source, output);
    else
        find_fault(verification, result, PIPEPREP_DAMAGED, error);
}

static void verify_by_itself(void *context, Worker *worker, size_t index, const Bytes *output, Error *error)
{
    Verification *verification = context;
    Result *result = &verification->run.results.items[index];
    if (output)
        verify_sample(verification, worker, result, NULL, *output);
    else if (error->status == PIPEPREP_ERROR_FORMAT)
        find_fault(verification, result, PIPEPREP_DAMAGED, error);
    else
        pp_run_fail(&verification->run, result, error);
}

/* Definitions and copies. */

static void verify_draft(Verification *verification, const Draft *draft)
{
    Result *result = &verification->run.results.items[draft->file];
    if (!check_present(verification, result))
        return;

    Error error;
    bool matches;
    if (pp_contents_match(&verification->store, draft->entry.path, draft->entry.hash, &matches, &error)) {
        if (matches) {
            pp_result_settle(result, PIPEPREP_INTACT);
            return;
        }
        pp_set_error(&error, PIPEPREP_ERROR_FILE, "it is not what its source and the samples' scales give");
    }
    find_fault(verification, result, PIPEPREP_STALE, &error);
}

static void verify_instrument(Verification *verification, Drafter *drafter, const Instrument *instrument)
{
    Result *result = &verification->run.results.items[instrument->item];
    if (result_is_settled(result) || !check_present(verification, result))
        return;

    Drafts drafts = {0};
    Error error;
    const bool is_drafted = pp_draft_instrument(drafter, instrument, &drafts, &error);
    if (!is_drafted)
        find_fault(verification, result, PIPEPREP_STALE, &error);
    for (size_t i = 0; is_drafted && i < drafts.count; i++)
        verify_draft(verification, &drafts.items[i]);
    pp_drafts_free(&drafts);
}

static void verify_companion(Verification *verification, Result *result)
{
    if (!check_present(verification, result))
        return;

    Error error;
    bool is_same;
    uint64_t hash;
    if (pp_compare_companion(&verification->store, result->file, &is_same, &hash, &error)) {
        if (is_same) {
            pp_result_settle(result, PIPEPREP_INTACT);
            return;
        }
        pp_set_error(&error, PIPEPREP_ERROR_FILE, "it is not what its source would give");
    }
    find_fault(verification, result, PIPEPREP_STALE, &error);
}

/* For these two, only a fault is reported. */

static void verify_by_record(Verification *verification, Result *result)
{
    Store *store = &verification->store;
    const RecordEntry *entry = pp_record_find(&store->record, result->file->relative);
    if (!entry || !check_present(verification, result))
        return;

    Error error;
    bool matches;
    if (pp_contents_match(store, entry->path, entry->hash, &matches, &error)) {
        if (matches)
            return;
        pp_set_error(&error, PIPEPREP_ERROR_FORMAT, "it has changed since it was written");
    }
    find_fault(verification, result, PIPEPREP_DAMAGED, &error);
}

static void verify_unplanned_definition(Verification *verification, Result *result)
{
    if (!check_needs_no_source(verification, result))
        return;

    /* In a folder, people voice a definition by editing it. */
    Error error;
    const bool is_in_package = verification->store.tree.mounts.count > 0;
    if (!pp_check_fits_samples(&verification->store, result->file->relative, &error))
        find_fault(verification, result, PIPEPREP_STALE, &error);
    else if (is_in_package)
        verify_by_record(verification, result);
}

static void verify_other_files(Verification *verification)
{
    Run *run = &verification->run;
    Drafter drafter = {.store = &verification->store};
    for (size_t i = 0; i < run->plan.instruments.count; i++)
        verify_instrument(verification, &drafter, &run->plan.instruments.items[i]);
    pp_drafter_free(&drafter);

    for (size_t i = 0; i < run->results.count; i++) {
        Result *result = &run->results.items[i];
        if (result->is_output && result_is_due(result, PIPEPREP_KIND_DEFINITION))
            verify_unplanned_definition(verification, result);
        else if (result->is_output && result_is_due(result, PIPEPREP_KIND_OTHER))
            verify_by_record(verification, result);
        else if (result_is_due(result, PIPEPREP_KIND_OTHER))
            verify_companion(verification, result);
    }
}

/* The whole. */

static bool add_unplanned(Verification *verification, const Output *output, Error *error)
{
    Run *run = &verification->run;
    const size_t index = run->results.count;
    const File file = {.source = pp_arena_copy(&run->arena, bytes_of(output->path)),
                       .relative = pp_arena_copy(&run->arena, bytes_of(output->relative)),
                       .bytes = output->bytes,
                       .kind = output->kind,
                       .player = run->plan.converter->player,
                       .has_output = true};
    if (!file.source || !file.relative)
        return FAIL_MEMORY(error);
    if (!pp_run_add_result(run, &file, error))
        return false;

    Result *result = &run->results.items[index];
    result->is_output = true;
    if (output->fault)
        pp_run_fail(run, result, output->fault);
    if (output->kind == PIPEPREP_KIND_SAMPLE && !PUSH(verification->unplanned_samples, index))
        return FAIL_MEMORY(error);
    return true;
}

static bool add_all_unplanned(Verification *verification, Error *error)
{
    const Plan *plan = &verification->run.plan;
    Map planned = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++)
        if (plan->files.items[i].has_output)
            ok = pp_map_put(&planned, bytes_of(plan->files.items[i].relative), i) || FAIL_MEMORY(error);

    for (size_t i = 0; ok && i < verification->outputs.list.count; i++) {
        const Output *output = &verification->outputs.list.items[i];
        if (pp_map_get(&planned, bytes_of(output->relative)) == NOT_FOUND)
            ok = add_unplanned(verification, output, error);
    }
    pp_map_free(&planned);
    return ok;
}

static bool infer_groups(Verification *verification, Error *error)
{
    Store *store = &verification->store;
    Strings unrecorded = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < verification->outputs.list.count; i++) {
        const Output *output = &verification->outputs.list.items[i];
        const bool has_pipes = output->kind == PIPEPREP_KIND_DEFINITION && is_organ(output->path);
        if (has_pipes && !pp_record_find(&store->record, output->relative))
            ok = PUSH(unrecorded, output->path) || FAIL_MEMORY(error);
    }

    if (ok && unrecorded.count > 0 && store->tree.mounts.count == 0)
        ok = pp_infer_groups(store, &unrecorded, error);
    free(unrecorded.items);
    return ok;
}

static bool look_at_outputs(Verification *verification, Error *error)
{
    Run *run = &verification->run;
    Store *store = &verification->store;
    const char *path = run->options.output;
    const FileKind kind = pp_file_info(path).kind;
    const bool is_package = kind == FILE_REGULAR && pp_path_has_extension(path, ".orgue");
    if (kind != FILE_FOLDER && !is_package)
        return FAIL_USAGE(error, "%s: not a folder; verify takes the folder or .orgue that was converted into", path);

    if (!pp_store_open_to_read(store, &run->plan, path, error))
        return false;
    if (!pp_list_outputs(&verification->outputs, store, error))
        return false;
    if (!pp_find_copied_audio(&verification->outputs, store, error))
        return false;
    if (!infer_groups(verification, error))
        return false;
    return pp_find_split_groups(&verification->agreement, store, error);
}

static bool has_anything_to_check(const Verification *verification)
{
    const Run *run = &verification->run;
    for (size_t i = 0; i < run->results.count; i++) {
        const File *file = run->results.items[i].file;
        if (file->kind != PIPEPREP_KIND_DEFINITION)
            return true;

        /* An instrument may need no samples. Only the record tells such an output from a folder of sources. */
        if (file->relative && pp_record_find(&verification->store.record, file->relative))
            return true;
    }
    return run->plan.files.count > 0;
}

static bool verify(Verification *verification, Error *error)
{
    Run *run = &verification->run;
    if (!look_at_outputs(verification, error))
        return false;

    run->plan.format = pp_format_of_outputs(&verification->outputs, &verification->store);
    if (!pp_run_plan(run, error) || !add_all_unplanned(verification, error))
        return false;
    if (!has_anything_to_check(verification))
        return FAIL(error, PIPEPREP_ERROR_FILE, "%s: the folder holds no .wav files", run->options.output);

    pp_run_start(run);
    if (!pp_pipeline_run_all(run, (Pass){.work = verify_from_source, .context = verification}, error))
        return false;
    const Pass unplanned = {.files = &verification->unplanned_samples,
                            .tree = &verification->store.tree,
                            .work = verify_by_itself,
                            .context = verification};
    if (!pp_pipeline_run(run, &unplanned, error))
        return false;

    verify_other_files(verification);
    return true;
}

pipeprep_status pipeprep_batch_verify(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                      pipeprep_error *error)
{
    Error cause;
    Verification verification = {0};
    bool ok = pp_run_begin(&verification.run, batch, options, RUN_VERIFIES, &cause);
    ok = ok && verify(&verification, &cause);

    free(verification.unplanned_samples.items);
    pp_agreement_free(&verification.agreement);
    pp_outputs_free(&verification.outputs);
    pp_store_free(&verification.store);
    return pp_run_end(&verification.run, ok, &cause, error);
}
