/* Checks an output folder by its checksums and, given the sources, against them. */
#include "base/path.h"
#include "plan/build.h"
#include "run/pipeline.h"
#include "sample/compare.h"
#include "store/definitions.h"
#include "store/existing.h"

/* Settles the item with a verdict on its output, unless the fault was our own. Always returns false. */
static bool find_fault(Run *run, File *item, pipeprep_outcome verdict, const Error *error)
{
    if (is_fatal(error))
        pp_run_fail(run, item, error);
    else
        pp_item_reject(item, verdict, error);
    return false;
}

static bool check_present(Run *run, File *item, Error *error)
{
    FileKind kind;
    return (pp_existing_kind(&run->plan, item, &kind, error) &&
            (kind != FILE_MISSING || FAIL(error, PIPEPREP_ERROR_FILE, "the output is not there"))) ||
           find_fault(run, item, PIPEPREP_MISSING, error);
}

/* For an output that no input accounts for. */
static bool check_needs_no_source(Run *run, File *item, Error *error)
{
    return !run->batch->inputs.count || FAIL(error, PIPEPREP_ERROR_FILE, "it has no source") ||
           find_fault(run, item, PIPEPREP_STALE, error);
}

static bool compare_with_source(Run *run, Worker *worker, File *item, Bytes file, Source *output, const Tag *tag,
                                Error *error)
{
    const Recipe recipe = pp_file_recipe(&run->plan, item);
    Comparison comparison = {.outcome = PIPEPREP_DAMAGED};
    const bool ok = pp_source_decode(output, &worker->workspace.unpacked, NULL, error) &&
                    pp_compare_with_source(&recipe, &worker->workspace, &worker->prepared, file,
                                           &(Stored){*tag, *output}, &comparison, &item->warnings, error);
    if (comparison.is_measured && (item->measurement = malloc(sizeof comparison.measurement)))
        *item->measurement = comparison.measurement;
    return ok || find_fault(run, item, comparison.outcome, error);
}

static void verify_sample(void *context, Worker *worker, size_t index, const Bytes *file, Error *error)
{
    Run *run = context;
    File *item = &run->plan.files.items[index];
    if (!file) {
        pp_run_fail(run, item, error);
        return;
    }
    Bytes stored = *file;
    Source output = {0};
    Tag tag;
    bool ok = item->is_output || check_present(run, item, error);
    ok = ok && (((item->is_output || pp_existing_read(&run->plan, item, &worker->workspace.existing, &stored, error)) &&
                 pp_existing_open(&run->plan, item, stored, &output, &tag, error)) ||
                find_fault(run, item, PIPEPREP_DAMAGED, error));
    if (ok && !item->is_output)
        ok = compare_with_source(run, worker, item, *file, &output, &tag, error);
    else if (ok)
        ok = check_needs_no_source(run, item, error);
    pp_source_close(&output);
    if (ok)
        pp_item_settle(item, PIPEPREP_INTACT);
}

/* `text` is NULL for a file that is a plain copy. */
static void verify_content(Run *run, File *item, const Buffer *text)
{
    const Bytes content = text ? buffer_bytes(text) : (Bytes){0};
    Error error;
    bool matches;
    if (!check_present(run, item, &error))
        return;
    if (pp_existing_matches(&run->plan, item, text ? &content : NULL, &matches, &error) &&
        (matches || FAIL(&error, PIPEPREP_ERROR_FILE, "it is not what its source %s give",
                         text ? "and the samples' scales" : "would")))
        pp_item_settle(item, PIPEPREP_INTACT);
    else
        find_fault(run, item, PIPEPREP_STALE, &error);
}

static void verify_instrument(Run *run, const Instrument *instrument)
{
    File *items = run->plan.files.items, *item = &items[instrument->item];
    InstrumentText text = {0};
    Error error;
    if (!item_is_settled(item) && check_present(run, item, &error) &&
        (pp_instrument_text(&run->plan, instrument, false, &text, &error) ||
         find_fault(run, item, PIPEPREP_STALE, &error))) {
        verify_content(run, item, &text.definition);
        if (instrument->settings_item != NOT_FOUND)
            verify_content(run, &items[instrument->settings_item], &text.settings);
    }
    pp_instrument_text_free(&text);
}

/* An impulse response is a plain copy, so it has no checksum. The SFZ files in the folder tell which those are. */
static bool pass_over_copied_audio(Plan *plan, Error *error)
{
    const pipeprep_batch_options options = {.size = sizeof options};
    Plan theirs = {.options = &options, .converter = plan->converter, .stop = plan->stop, .needs_no_groups = true};
    Strings found = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++)
        ok = !plan->files.items[i].is_output || !pp_path_has_extension(plan->files.items[i].source, ".sfz") ||
             PUSH(found, plan->files.items[i].source) || FAIL_MEMORY(error);
    ok = ok && (!found.count || pp_plan_build(&theirs, &found, error));
    for (size_t i = 0; ok && i < theirs.files.count; i++) {
        const size_t ours = pp_map_get(&plan->by_absolute, bytes_of(theirs.files.items[i].absolute));
        if (item_is_due(&theirs.files.items[i], PIPEPREP_KIND_OTHER) && ours != NOT_FOUND &&
            plan->files.items[ours].is_output)
            pp_item_settle(&plan->files.items[ours], PIPEPREP_SKIPPED);
    }
    free(found.items);
    pp_plan_free(&theirs);
    return ok;
}

static bool verify(Run *run, Error *error)
{
    Plan *plan = &run->plan;
    if (pp_file_info(run->options.output).kind != FILE_FOLDER)
        return FAIL_USAGE(error, "%s: not a folder; verify takes the folder that was converted into",
                          run->options.output);
    if (!pp_gather_outputs(plan, error) || !pass_over_copied_audio(plan, error))
        return false;
    size_t checkable = 0;
    for (size_t i = 0; i < plan->files.count; i++)
        checkable += !plan->files.items[i].is_output || plan->files.items[i].kind == PIPEPREP_KIND_SAMPLE;
    if (!checkable)
        return FAIL(error, PIPEPREP_ERROR_FILE, "%s: the folder holds no .wav files", run->options.output);
    pp_run_count(run);
    if (!pp_pipeline_run_all(run, (Pass){.work = verify_sample, .context = run}, error))
        return false;
    for (size_t i = 0; i < plan->instruments.count; i++)
        verify_instrument(run, &plan->instruments.items[i]);
    for (size_t i = 0; i < plan->files.count; i++) {
        File *item = &plan->files.items[i];
        if (item_is_due(item, PIPEPREP_KIND_OTHER))
            verify_content(run, item, NULL);
        else if (item->is_output && item_is_due(item, PIPEPREP_KIND_DEFINITION))
            check_needs_no_source(run, item, error);
    }
    return true;
}

pipeprep_status pipeprep_batch_verify(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                      pipeprep_error *error)
{
    Error cause;
    Run run;
    const bool ok = pp_run_begin(&run, batch, options, true, &cause) && verify(&run, &cause);
    return pp_run_end(&run, ok, &cause, error);
}
