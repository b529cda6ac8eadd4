/* The parts of output.h that are the same on every system. */
#include "os/output.h"

bool pp_output_finish(OutputFile *file, bool whole, bool replace, Error *error)
{
    const bool is_flushed = whole && pp_output_flush(file, error);
    const bool is_published = is_flushed && pp_output_publish(file, replace, error);
    pp_output_end(file);
    return is_published;
}

bool pp_output_save(const char *path, Bytes content, bool replace, Error *error)
{
    OutputFile file;
    if (!pp_output_begin_path(&file, path, false, error))
        return false;

    const bool whole = pp_output_write(&file, content, error);
    return pp_output_finish(&file, whole, replace, error);
}
