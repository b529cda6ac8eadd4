/* Collecting a batch's inputs. */
#include "run/batch.h"

#include "files/path_list.h"
#include "os/input.h"

enum { LARGEST_LIST = 1 << 30 };

static bool add_path(pipeprep_batch *batch, Strings *paths, const char *path, Error *error)
{
    if (!*path)
        return FAIL_USAGE(error, "an input's path is empty");
    if (paths->count == PIPEPREP_MAX_FILES)
        return FAIL_LIMIT(error, "more inputs than the limit of %d", PIPEPREP_MAX_FILES);

    Buffer spelled = {0};
    pp_append_given_path(&spelled, path);
    const char *copy = pp_arena_adopt(&batch->arena, &spelled);
    if (!copy || !PUSH(*paths, copy))
        return FAIL_MEMORY(error);
    return true;
}

static bool add_input(void *context, const char *path, Error *error)
{
    pipeprep_batch *batch = context;
    return add_path(batch, &batch->inputs, path, error);
}

static pipeprep_batch *new_batch(Converter *converter, Error *error)
{
    pipeprep_batch *batch = calloc(1, sizeof *batch);
    if (!batch) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }

    batch->converter = converter;
    if (!converter->tap_path || add_path(batch, &batch->also_read, converter->tap_path, error))
        return batch;
    pipeprep_batch_free(batch);
    return NULL;
}

pipeprep_status pipeprep_batch_new(Converter *converter, pipeprep_batch **batch, pipeprep_error *error)
{
    Error cause;
    *batch = new_batch(converter, &cause);
    return pp_conclude(*batch != NULL, &cause, error);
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

static bool add_list(pipeprep_batch *batch, const char *path, bool null_separated, Buffer *list, Error *error)
{
    FileId id;
    if (!pp_read_stream(path, LARGEST_LIST, list, &id, error))
        return false;
    if (!pp_path_list_parse(buffer_bytes(list), null_separated, (PathSink){exists, add_input, batch}, error))
        return false;

    if (!path)
        batch->piped_list = id;

    /* A pipe can be neither written over nor depended on. */
    const bool is_regular_file = path && pp_file_info(path).kind == FILE_REGULAR;
    return !is_regular_file || add_path(batch, &batch->also_read, path, error);
}

pipeprep_status pipeprep_batch_add_list(pipeprep_batch *batch, const char *path, bool null_separated,
                                        pipeprep_error *error)
{
    Error cause;
    Buffer list = {0};
    const bool ok = add_list(batch, path, null_separated, &list, &cause);
    pp_buffer_free(&list);

    if (!ok)
        pp_locate_error(&cause, "%s", path ? path : "standard input");
    return pp_conclude(ok, &cause, error);
}

void pipeprep_batch_cancel(pipeprep_batch *batch)
{
    atomic_store(&batch->is_cancelled, true);
    atomic_store(&batch->stop, true);
}
