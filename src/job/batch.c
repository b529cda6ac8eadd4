/* A batch's inputs, and the two runs that write nothing: loading and inspecting. */
#include "files/path_list.h"
#include "run/pipeline.h"

enum { LARGEST_LIST = 1 << 30 };

static bool add_path(pipeprep_batch *batch, Strings *paths, const char *path, Error *error)
{
    if (!*path)
        return FAIL_USAGE(error, "an input's path is empty");
    if (paths->count == PIPEPREP_MAX_FILES)
        return FAIL_LIMIT(error, "more inputs than the limit of %d", PIPEPREP_MAX_FILES);
    const char *copy = pp_arena_copy(&batch->arena, bytes_of(path));
    return (copy && PUSH(*paths, copy)) || FAIL_MEMORY(error);
}

static bool add_input(void *batch, const char *path, Error *error)
{
    return add_path(batch, &((pipeprep_batch *)batch)->inputs, path, error);
}

pipeprep_status pipeprep_batch_new(Converter *converter, pipeprep_batch **batch, pipeprep_error *error)
{
    Error cause;
    pipeprep_batch *made = calloc(1, sizeof *made);
    const bool ok = (made || FAIL_MEMORY(&cause)) &&
                    (!converter->tap_path || add_path(made, &made->also_read, converter->tap_path, &cause));
    if (ok)
        made->converter = converter;
    else
        pipeprep_batch_free(made);
    *batch = ok ? made : NULL;
    return pp_conclude(ok, &cause, error);
}

void pipeprep_batch_free(pipeprep_batch *batch)
{
    if (!batch)
        return;
    free(batch->inputs.items);
    free(batch->also_read.items);
    pp_arena_free(&batch->arena);
    free(batch);
}

pipeprep_status pipeprep_batch_add(pipeprep_batch *batch, const char *path, pipeprep_error *error)
{
    Error cause;
    return pp_conclude(add_input(batch, path, &cause), &cause, error);
}

static bool exists(const char *path)
{
    return pp_file_info(path).kind != FILE_MISSING;
}

pipeprep_status pipeprep_batch_add_list(pipeprep_batch *batch, const char *path, bool null_separated,
                                        pipeprep_error *error)
{
    Error cause;
    Buffer list = {0};
    FileId id;
    const bool ok =
        (pp_read_stream(path, LARGEST_LIST, &list, &id, &cause) &&
         pp_path_list_parse(buffer_bytes(&list), null_separated, (PathSink){exists, add_input, batch}, &cause) &&
         (!path || !id.inode || add_path(batch, &batch->also_read, path, &cause))) ||
        FAIL_AT(&cause, "%s", path ? path : "standard input");
    pp_buffer_free(&list);
    return pp_conclude(ok, &cause, error);
}

void pipeprep_batch_cancel(pipeprep_batch *batch)
{
    atomic_store(&batch->is_cancelled, true);
    atomic_store(&batch->stop, true);
}

static void hand_over(Run *run, File *item, Sample *sample, const Error *error)
{
    if (!sample) {
        pp_run_fail(run, item, error);
        return;
    }
    item->sample = sample;
    item->player = sample->tag.settings.player;
    item->scale = sample->info.scale;
    item->frames = (uint32_t)sample->info.frames;
    item->channels = sample->info.channels;
    item->rate = sample->info.rate;
    atomic_fetch_add(&run->bytes_in, item->bytes);
    atomic_fetch_add(&run->bytes_out, sample->image.size);
    pp_item_settle(item, PIPEPREP_LOADED);
}

static void load(void *context, Worker *worker, size_t index, const Bytes *file, Error *error)
{
    Run *run = context;
    File *item = &run->plan.files.items[index];
    const Recipe recipe = pp_file_recipe(&run->plan, item);
    hand_over(run, item,
              file ? pp_sample_convert(&recipe, &worker->workspace, &worker->prepared, *file, item->absolute, error) : NULL,
              error);
}

static void inspect(void *context, Worker *worker, size_t index, const Bytes *file, Error *error)
{
    Run *run = context;
    hand_over(run, &run->plan.files.items[index],
              file ? pp_sample_inspect(&worker->workspace, *file, run->plan.stop, error) : NULL, error);
}

static pipeprep_status run_in_memory(pipeprep_batch *batch, const pipeprep_batch_options *options, Pass pass,
                                     pipeprep_error *error)
{
    Error cause;
    Run run;
    bool ok = pp_run_begin(&run, batch, options, false, &cause);
    if (ok) {
        pp_run_count(&run);
        pass.context = &run;
        ok = pp_pipeline_run_all(&run, pass, &cause);
    }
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
