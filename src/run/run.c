#include "run/run.h"

#include "base/sized.h"
#include "os/paths.h"
#include "plan/build.h"

#include <stdio.h>

#define OPTION(name) FIELD(pipeprep_batch_options, name)

static const Field option_fields[] = {
    OPTION(on_result),   OPTION(on_progress), OPTION(context),         OPTION(jobs),
    OPTION(output),      OPTION(base),        OPTION(force),           OPTION(update),
    OPTION(dry_run),     OPTION(sync),        OPTION(scale_by_folder), OPTION(shard),
    OPTION(shard_count), OPTION(manifest),    OPTION(depfile),         OPTION(dep_target)};

static bool check_options(const pipeprep_batch_options *options, Purpose purpose, Error *error)
{
    const bool has_output = options->output && *options->output;
    if (purpose != RUN_ONLY_READS && !has_output)
        return FAIL_USAGE(error, "an output folder is needed");
    if (options->jobs > PIPEPREP_MAX_JOBS)
        return FAIL_USAGE(error, "--jobs: %u is not from 1 to %d", options->jobs, PIPEPREP_MAX_JOBS);

    const unsigned first_shard = options->shard_count ? 1 : 0;
    if (options->shard < first_shard || options->shard > options->shard_count)
        return FAIL_USAGE(error, "--shard: %u/%u is not K/N with K from 1 to N", options->shard, options->shard_count);
    if (options->base && pp_file_info(options->base).kind != FILE_FOLDER)
        return FAIL_USAGE(error, "%s: --base must be a folder", options->base);
    return true;
}

static bool respell_paths(Run *run, Error *error)
{
    pipeprep_batch_options *options = &run->options;
    const char **paths[] = {&options->output, &options->base, &options->manifest, &options->depfile,
                            &options->dep_target};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        if (!*paths[i])
            continue;

        Buffer path = {0};
        pp_append_given_path(&path, *paths[i]);
        *paths[i] = pp_arena_adopt(&run->arena, &path);
        if (!*paths[i])
            return FAIL_MEMORY(error);
    }
    return true;
}

static void clear_unused_options(pipeprep_batch_options *options, Purpose purpose)
{
    if (purpose == RUN_CONVERTS)
        return;
    if (purpose == RUN_ONLY_READS)
        options->output = NULL;
    options->force = options->update = options->dry_run = options->scale_by_folder = false;
    options->shard = options->shard_count = 0;
}

static bool take_options(Run *run, const pipeprep_batch_options *given, Purpose purpose, Error *error)
{
    if (!pp_copy_struct(&run->options, given, STRUCT_LAYOUT(pipeprep_batch_options, option_fields), error))
        return false;
    if (!respell_paths(run, error))
        return false;
    if (!check_options(&run->options, purpose, error))
        return false;
    clear_unused_options(&run->options, purpose);
    return true;
}

bool pp_run_begin(Run *run, pipeprep_batch *batch, const pipeprep_batch_options *options, Purpose purpose, Error *error)
{
    *run = (Run){.batch = batch, .start_time = pp_now(), .is_halted = ATOMIC_FLAG_INIT};
    run->progress.filter = run->filters;
    run->plan = (Plan){.options = &run->options,
                       .converter = batch->converter,
                       .stop = &batch->stop,
                       .needs_no_groups = purpose != RUN_CONVERTS,
                       .piped_list = batch->piped_list,
                       .format = batch->converter->format};

    /* In this order, a cancel that comes in between is not lost. */
    atomic_store(&batch->stop, false);
    if (atomic_load(&batch->is_cancelled))
        atomic_store(&batch->stop, true);
    return take_options(run, options, purpose, error);
}

static bool add_result(Run *run, const File *file, Error *error)
{
    if (!PUSH(run->results, (Result){0}))
        return FAIL_MEMORY(error);
    return pp_result_init(&run->results.items[run->results.count - 1], file, error);
}

bool pp_run_plan(Run *run, Error *error)
{
    if (!pp_plan_build(&run->plan, &run->batch->inputs, error))
        return false;

    for (size_t i = 0; i < run->plan.files.count; i++)
        if (!add_result(run, &run->plan.files.items[i], error))
            return false;
    return true;
}

bool pp_run_add_result(Run *run, const File *file, Error *error)
{
    File *kept = pp_arena_take(&run->arena, sizeof *kept);
    if (!kept)
        return FAIL_MEMORY(error);
    *kept = *file;
    return add_result(run, kept, error);
}

/* A run with no samples still says which filter it would have used. */
static Player usual_player(const Plan *plan)
{
    if (plan->converter->player_is_fixed || !plan->instruments.count)
        return plan->converter->player;
    return pp_player_of_definition(plan->files.items[plan->instruments.items[0].item].source);
}

static void name_filters(Run *run, const bool *is_in_use)
{
    for (Player player = PLAYER_NONE; player < PLAYER_COUNT; player++) {
        if (!is_in_use[player])
            continue;
        const size_t used = strlen(run->filters);
        snprintf(run->filters + used, sizeof run->filters - used, "%s%s", used ? " and " : "", pp_player_name(player));
    }
}

void pp_run_start(Run *run)
{
    bool is_in_use[PLAYER_COUNT] = {false};
    for (size_t i = 0; i < run->results.count; i++) {
        const Result *result = &run->results.items[i];
        if (!result_is_due(result, PIPEPREP_KIND_SAMPLE))
            continue;
        run->progress.samples++;
        run->progress.work += result->file->bytes;
        is_in_use[result->file->player] = true;
    }

    if (!run->progress.samples)
        is_in_use[usual_player(&run->plan)] = true;
    name_filters(run, is_in_use);

    const unsigned jobs = run->options.jobs ? run->options.jobs : MIN(pp_cpu_count(), PIPEPREP_MAX_JOBS);
    run->budget = pp_budget(jobs, pp_memory_allowance());
    run->has_started = true;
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

static void halt_at_output(Run *run, const File *file, const Error *cause)
{
    Buffer path = {0};
    Error ignored;
    const bool has_path = pp_output_path(&run->plan, file, &path, &ignored);
    halt(run, has_path ? buffer_text(&path) : file->source, cause);
    pp_buffer_free(&path);
}

void pp_run_fail(Run *run, Result *result, const Error *cause)
{
    if (cause->status == PIPEPREP_ERROR_STORAGE)
        halt_at_output(run, result->file, cause);
    else if (cause->status != PIPEPREP_ERROR_CANCELLED)
        pp_result_reject(result, PIPEPREP_FAILED, cause);
}

static void count_result(pipeprep_progress *progress, const Result *result)
{
    if (result->status != PIPEPREP_OK) {
        progress->failed++;
        return;
    }
    if (result->outcome == PIPEPREP_SKIPPED)
        return;

    const File *file = result->file;
    if (file->kind == PIPEPREP_KIND_DEFINITION)
        progress->definitions++;
    if (file->kind == PIPEPREP_KIND_OTHER)
        progress->others++;
    if (file_is_copied_audio(file))
        progress->copied_audio++;
    if (file->kind == PIPEPREP_KIND_SAMPLE && result->outcome == PIPEPREP_UNCHANGED)
        progress->unchanged++;
}

static void hand_to_caller(Run *run, Result *result, const char *output)
{
    Error error;
    const pipeprep_result shown = pp_result_for_caller(result, output);
    if (!pp_manifest_add(&run->manifest, &shown, &error))
        halt(run, run->options.manifest, &error);

    /* The callback owns the sample from now on. */
    if (run->options.on_result)
        run->options.on_result(run->options.context, &shown);
    else
        pipeprep_sample_free(result->sample);
    result->sample = NULL;
}

static void deliver(Run *run, Result *result)
{
    if (result->is_delivered || result->is_elsewhere || !result_is_settled(result))
        return;
    result->is_delivered = true;
    count_result(&run->progress, result);

    const File *file = result->file;
    Buffer output = {0};
    Error error;
    const bool has_output = file->has_output && file->relative;
    const bool has_path = has_output && pp_output_path(&run->plan, file, &output, &error);
    if (has_path != has_output || !warnings_ok(&result->warnings, &error))
        halt(run, file->source, &error);

    hand_to_caller(run, result, has_path ? buffer_text(&output) : NULL);
    pp_warnings_free(&result->warnings);
    pp_buffer_free(&output);
}

void pp_run_tick(Run *run)
{
    for (; run->next_result < run->results.count; run->next_result++) {
        Result *result = &run->results.items[run->next_result];
        if (result_is_due(result, PIPEPREP_KIND_SAMPLE))
            break;
        deliver(run, result);
    }

    run->progress.samples_done = atomic_load(&run->samples_done);
    run->progress.work_done = atomic_load(&run->work_done);
    run->progress.bytes_in = atomic_load(&run->bytes_in);
    run->progress.bytes_out = atomic_load(&run->bytes_out);
    run->progress.seconds = pp_now() - run->start_time;
    if (run->options.on_progress)
        run->options.on_progress(run->options.context, &run->progress);
}

void pp_run_notice(Run *run, const char *path, const char *const *warnings, size_t count)
{
    const pipeprep_result notice = {.source = path,
                                    .kind = PIPEPREP_KIND_OTHER,
                                    .outcome = PIPEPREP_SKIPPED,
                                    .warnings = warnings,
                                    .warning_count = count};
    if (run->options.on_result && count)
        run->options.on_result(run->options.context, &notice);
}

/* Work that a halt has stopped says only that it was cancelled, so the halt's own cause takes its place. */
static bool ran_to_the_end(Run *run, bool ok, Error *cause)
{
    if (!ok && cause->status != PIPEPREP_ERROR_CANCELLED)
        return false;
    if (run->halt.status != PIPEPREP_OK) {
        *cause = run->halt;
        return false;
    }
    return pp_keep_going(&run->batch->stop, cause);
}

/* False if a whole manifest could not be published. */
static bool close_manifest(Run *run, bool whole, Error *error)
{
    Warnings warnings = {0};
    const bool ok = pp_manifest_close(&run->manifest, &run->plan, whole, &warnings, error);
    pp_run_notice(run, run->options.manifest, (const char *const *)warnings.lines.items, warnings.lines.count);
    pp_warnings_free(&warnings);
    return ok;
}

static void free_run(Run *run)
{
    for (size_t i = 0; i < run->results.count; i++)
        pp_result_free(&run->results.items[i]);
    free(run->results.items);
    pp_plan_free(&run->plan);
    pp_arena_free(&run->arena);
}

pipeprep_status pp_run_end(Run *run, bool ok, Error *cause, pipeprep_error *error)
{
    /* A run that never started has nothing to report but its own fault. */
    if (run->has_started) {
        for (size_t i = 0; i < run->results.count; i++)
            deliver(run, &run->results.items[i]);
        pp_run_tick(run);
    }

    ok = ran_to_the_end(run, ok, cause);
    if (!close_manifest(run, ok, cause))
        ok = FAIL_AT(cause, "%s", run->options.manifest);

    const size_t failed = run->progress.failed;
    if (ok && failed)
        ok = FAIL(cause, PIPEPREP_ERROR_SOME, "%zu file%s failed", failed, failed == 1 ? "" : "s");
    free_run(run);
    return pp_conclude(ok, cause, error);
}
