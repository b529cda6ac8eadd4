/* The two jobs that hand samples to the caller: converting into memory, and describing. */
#include "run/pipeline.h"

static void hand_over(Run *run, Result *result, Sample *sample, const Error *error)
{
    if (!sample) {
        pp_run_fail(run, result, error);
        return;
    }

    const pipeprep_sample_info *info = &sample->info;
    atomic_fetch_add(&run->bytes_in, result->file->bytes);
    atomic_fetch_add(&run->bytes_out, sample->image.size);
    result->sample = sample;
    result->scale = info->scale;
    pp_result_set_shape(result, sample->tag.settings.player, info->frames, info->channels, info->rate);
    pp_result_settle(result, PIPEPREP_LOADED);
}

static void load(void *context, Worker *worker, size_t index, const Bytes *content, Error *error)
{
    Run *run = context;
    Result *result = &run->results.items[index];
    const File *file = result->file;
    const Recipe recipe = pp_file_recipe(&run->plan, file);

    Sample *sample = NULL;
    if (content)
        sample = pp_sample_convert(&recipe, &worker->workspace, &worker->filtered, *content, file->absolute, error);
    hand_over(run, result, sample, error);
}

static void inspect(void *context, Worker *worker, size_t index, const Bytes *content, Error *error)
{
    Run *run = context;
    Sample *sample = content ? pp_sample_inspect(&worker->workspace, *content, run->plan.stop, error) : NULL;
    hand_over(run, &run->results.items[index], sample, error);
}

static bool read_all(Run *run, Pass pass, Error *error)
{
    if (!pp_run_plan(run, error))
        return false;

    pp_run_start(run);
    pass.context = run;
    return pp_pipeline_run_all(run, pass, error);
}

static pipeprep_status run_in_memory(pipeprep_batch *batch, const pipeprep_batch_options *options, Pass pass,
                                     pipeprep_error *error)
{
    Error cause;
    Run run;
    bool ok = pp_run_begin(&run, batch, options, RUN_ONLY_READS, &cause);
    ok = ok && read_all(&run, pass, &cause);
    return pp_run_end(&run, ok, &cause, error);
}

pipeprep_status pipeprep_batch_load(pipeprep_batch *batch, const pipeprep_batch_options *options, pipeprep_error *error)
{
    return run_in_memory(batch, options, (Pass){.work = load}, error);
}

pipeprep_status pipeprep_batch_inspect(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                       pipeprep_error *error)
{
    return run_in_memory(batch, options, (Pass){.work = inspect}, error);
}
