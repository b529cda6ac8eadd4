#include "sample/save.h"

#include "os/output.h"
#include "os/probe.h"
#include "sample/stored.h"

/* The tag knows its recording by content, so this holds under any name and on any file system. A file that cannot be
 * read may be that recording too, and is an error. */
static bool holds_recording(const Sample *sample, const char *path, bool *is_recording, Error *error)
{
    Block room = {0};
    Bytes file;
    const bool was_read = pp_read_sample_file(path, &room, &file, NULL, error);
    *is_recording = was_read && pp_is_source_of(&sample->tag, file);
    pp_block_free(&room);

    if (was_read)
        return true;
    return error->status == PIPEPREP_ERROR_FORMAT || error->status == PIPEPREP_ERROR_LIMIT;
}

static bool check_is_no_source(const Sample *sample, const char *path, Error *error)
{
    bool is_source = false;
    if (sample->origin && !pp_is_same_file(path, sample->origin, &is_source, error))
        return false;
    if (!is_source && !holds_recording(sample, path, &is_source, error))
        return false;

    if (is_source)
        return FAIL_USAGE(error, "it is the sample's source, which is never written to");
    return true;
}

bool pp_sample_may_write(const Sample *sample, const char *path, bool replace, Error *error)
{
    if (!sample->info.pcm)
        return FAIL_USAGE(error, "the sample was only inspected, so it has no audio");
    if (pp_file_info(path).kind != FILE_REGULAR)
        return true;

    if (!check_is_no_source(sample, path, error))
        return false;
    if (!replace)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS);
    return true;
}

static bool write_to_file(void *file, Bytes bytes, Error *error)
{
    return pp_output_write(file, bytes, error);
}

static bool encode(const Sample *sample, OutputFile *file, Error *error)
{
    Sink wav;
    if (!sample->encoder->begin((Sink){write_to_file, file}, &wav, error))
        return false;

    const bool is_whole = sink_write(wav, buffer_bytes(&sample->image), error);
    return sample->encoder->finish(wav, is_whole, error);
}

static bool save(const Sample *sample, const char *path, bool replace, Error *error)
{
    if (!pp_sample_may_write(sample, path, replace, error))
        return false;

    OutputFile file;
    if (!pp_output_begin_path(&file, path, false, error))
        return false;

    const bool is_whole = encode(sample, &file, error);
    return pp_output_finish(&file, is_whole, replace, error);
}

pipeprep_status pipeprep_sample_save(const Sample *sample, const char *path, bool replace, pipeprep_error *error)
{
    Error cause;
    const bool ok = save(sample, path, replace, &cause);
    return pp_conclude(ok, &cause, error);
}
