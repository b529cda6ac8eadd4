#include "run/run.h"

#include "plan/build.h"

#include <stdio.h>

enum { MANIFEST_WRITE_SIZE = 1 << 16 };

static bool check_options(const pipeprep_batch_options *options, bool needs_output, Error *error)
{
    if (needs_output && !(options->output && *options->output))
        return FAIL_USAGE(error, "an output folder is needed");
    if (options->jobs > PIPEPREP_MAX_JOBS)
        return FAIL_USAGE(error, "--jobs: %u is not from 1 to %d", options->jobs, PIPEPREP_MAX_JOBS);
    if (options->shard > options->shard_count || (options->shard_count && !options->shard))
        return FAIL_USAGE(error, "--shard: %u/%u is not K/N with K from 1 to N", options->shard, options->shard_count);
    if (options->base && pp_file_info(options->base).kind != FILE_FOLDER)
        return FAIL_USAGE(error, "%s: --base must be a folder", options->base);
    return true;
}

bool pp_run_begin(Run *run, pipeprep_batch *batch, const pipeprep_batch_options *options, bool needs_output,
                  Error *error)
{
    *run = (Run){.batch = batch, .started = pp_now(), .is_halted = ATOMIC_FLAG_INIT};
    run->plan = (Plan){.options = &run->options, .converter = batch->converter, .stop = &batch->stop, .format = batch->converter->format};
    run->plan.needs_no_groups = !needs_output;
    run->progress.filter = run->filters;
    /* In this order, a cancel that comes in between is not lost. */
    atomic_store(&batch->stop, false);
    if (atomic_load(&batch->is_cancelled))
        atomic_store(&batch->stop, true);
    if (!pp_copy_sized(&run->options, sizeof run->options, options, error))
        return false;
    run->options.output = needs_output ? run->options.output : NULL;
    return check_options(&run->options, needs_output, error) && pp_plan_build(&run->plan, &batch->inputs, error);
}

void pp_run_count(Run *run)
{
    bool in_use[PLAYER_COUNT] = {false};
    for (size_t i = 0; i < run->plan.files.count; i++) {
        const File *item = &run->plan.files.items[i];
        if (item_is_due(item, PIPEPREP_KIND_SAMPLE)) {
            run->progress.samples++;
            run->progress.work += item->bytes;
            in_use[item->player] = true;
        }
    }
    const Plan *plan = &run->plan;
    const bool has_player = plan->converter->player_is_fixed || !plan->instruments.count;
    in_use[has_player ? plan->converter->player
                      : pp_player_of_definition(plan->files.items[plan->instruments.items[0].item].source)] |=
        !run->progress.samples;
    for (Player player = PLAYER_NONE; player < PLAYER_COUNT; player++) {
        const size_t used = strlen(run->filters);
        if (in_use[player])
            snprintf(run->filters + used, sizeof run->filters - used, "%s%s", used ? " and " : "",
                     pp_player_name(player));
    }
}

bool pp_run_open_manifest(Run *run, Error *error)
{
    const char *path = run->options.manifest;
    run->has_manifest = path && pp_output_begin_path(&run->manifest, path, run->options.sync, error);
    if (!path || run->has_manifest)
        return true;
    error->status = error->status == PIPEPREP_ERROR_FILE ? PIPEPREP_ERROR_USAGE : error->status;
    return FAIL_AT(error, "%s", path);
}

/* Only the first fault is kept: the others follow from it. */
static void halt(Run *run, const char *path, const Error *cause)
{
    if (!atomic_flag_test_and_set(&run->is_halted)) {
        run->halt = *cause;
        pp_locate_error(&run->halt, "%s", path);
    }
    atomic_store(&run->batch->stop, true);
}

void pp_run_fail(Run *run, File *item, const Error *cause)
{
    if (cause->status == PIPEPREP_ERROR_STORAGE) {
        Buffer path = {0};
        Error ignored;
        halt(run, pp_output_path(&run->plan, item, &path, &ignored) ? buffer_text(&path) : item->source, cause);
        pp_buffer_free(&path);
    } else if (cause->status != PIPEPREP_ERROR_CANCELLED) {
        pp_item_reject(item, PIPEPREP_FAILED, cause);
    }
}

static bool flush_manifest(Run *run, Error *error)
{
    const bool ok = buffer_ok(&run->manifest_lines, error) &&
                    pp_output_write(&run->manifest, buffer_bytes(&run->manifest_lines), error);
    pp_buffer_truncate(&run->manifest_lines, 0);
    return ok;
}

static void add_to_manifest(Run *run, const pipeprep_result *result)
{
    char *line = pipeprep_result_json(result);
    run->manifest_lines.failed |= !line;
    if (line)
        pp_append_format(&run->manifest_lines, "%s\n", line);
    free(line);
    Error error;
    if (run->manifest_lines.size >= MANIFEST_WRITE_SIZE && !flush_manifest(run, &error))
        halt(run, run->options.manifest, &error);
}

static void count_result(pipeprep_progress *progress, const pipeprep_result *result)
{
    const bool is_in_place = result->status == PIPEPREP_OK && result->outcome != PIPEPREP_SKIPPED;
    progress->failed += result->status != PIPEPREP_OK;
    progress->unchanged += result->kind == PIPEPREP_KIND_SAMPLE && result->outcome == PIPEPREP_UNCHANGED;
    progress->definitions += is_in_place && result->kind == PIPEPREP_KIND_DEFINITION;
    progress->others += is_in_place && result->kind == PIPEPREP_KIND_OTHER;
}

static pipeprep_result result_of(const File *item, const char *output)
{
    const Warnings *warnings = item->sample ? &item->sample->warnings : &item->warnings;
    return (pipeprep_result){.source = item->is_output ? NULL : item->source,
                             .output = item->is_output ? item->source : output,
                             .kind = item->kind,
                             .outcome = item->outcome,
                             .status = item->status,
                             .message = item->status == PIPEPREP_OK ? NULL
                                        : item->message             ? item->message
                                                                    : "out of memory",
                             .warnings = (const char *const *)warnings->lines.items,
                             .warning_count = warnings->lines.count,
                             .filter = item->frames ? pp_player_name(item->player) : NULL,
                             .scale = item->scale,
                             .frames = item->frames,
                             .channels = item->channels,
                             .rate = item->rate,
                             .measurement = item->measurement,
                             .sample = item->sample};
}

static void deliver(Run *run, File *item)
{
    if (item->is_delivered || item->is_elsewhere || !item_is_settled(item))
        return;
    item->is_delivered = true;
    Buffer output = {0};
    Error error;
    const bool has_path = item->has_output && item->relative;
    if ((has_path && !pp_output_path(&run->plan, item, &output, &error)) || !warnings_ok(&item->warnings, &error))
        halt(run, item->source, &error);
    const pipeprep_result result = result_of(item, output.size && !output.failed ? buffer_text(&output) : NULL);
    count_result(&run->progress, &result);
    if (run->has_manifest && pipeprep_result_in_manifest(&result))
        add_to_manifest(run, &result);
    if (run->options.on_result) {
        item->sample = NULL;
        run->options.on_result(run->options.context, &result);
    }
    pipeprep_sample_free(item->sample);
    item->sample = NULL;
    pp_warnings_free(&item->warnings);
    pp_buffer_free(&output);
}

void pp_run_tick(Run *run)
{
    for (; run->next_sample < run->plan.files.count; run->next_sample++) {
        File *item = &run->plan.files.items[run->next_sample];
        if (item_is_due(item, PIPEPREP_KIND_SAMPLE))
            break;
        deliver(run, item);
    }
    run->progress.samples_done = atomic_load(&run->samples_done);
    run->progress.work_done = atomic_load(&run->work_done);
    run->progress.bytes_in = atomic_load(&run->bytes_in);
    run->progress.bytes_out = atomic_load(&run->bytes_out);
    run->progress.seconds = pp_now() - run->started;
    if (run->options.on_progress)
        run->options.on_progress(run->options.context, &run->progress);
}

void pp_run_notice(Run *run, const char *path, const Warnings *warnings)
{
    File notice = {.source = path, .kind = PIPEPREP_KIND_OTHER, .outcome = PIPEPREP_SKIPPED, .warnings = *warnings};
    const pipeprep_result result = result_of(&notice, NULL);
    if (run->options.on_result && warnings->lines.count)
        run->options.on_result(run->options.context, &result);
}

static bool ran_to_the_end(Run *run, Error *error)
{
    if (run->halt.status != PIPEPREP_OK) {
        *error = run->halt;
        return false;
    }
    return pp_keep_going(&run->batch->stop, error);
}

pipeprep_status pp_run_end(Run *run, bool ok, Error *cause, pipeprep_error *error)
{
    /* A plan that was never finished has nothing to report but its own fault. */
    const bool started = run->filters[0] != '\0';
    for (size_t i = 0; started && i < run->plan.files.count; i++)
        deliver(run, &run->plan.files.items[i]);
    if (started)
        pp_run_tick(run);
    ok = (ok || cause->status == PIPEPREP_ERROR_CANCELLED) && ran_to_the_end(run, cause);
    if (run->has_manifest && !pp_output_finish(&run->manifest, ok && flush_manifest(run, cause), true, cause) && ok)
        ok = FAIL_AT(cause, "%s", run->options.manifest);
    if (ok && run->progress.failed)
        ok = FAIL(cause, PIPEPREP_ERROR_SOME, "%zu file%s failed", run->progress.failed,
                  run->progress.failed == 1 ? "" : "s");
    pp_buffer_free(&run->manifest_lines);
    pp_plan_free(&run->plan);
    return pp_conclude(ok, cause, error);
}
