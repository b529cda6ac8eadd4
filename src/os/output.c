/* The parts of output.h that are the same on every system. */
#include "os/output.h"

#include "base/path.h"
#include "os/system.h"

#include <stdio.h>

/* The address tells threads apart, and the clock hosts that share a folder. */
TemporaryName pp_temporary_name(void)
{
    TemporaryName name;
    const uint64_t nanoseconds = (uint64_t)(pp_now() * 1e9);
    const unsigned long long token = nanoseconds ^ (uint64_t)(uintptr_t)&name << 20;
    snprintf(name.text, sizeof name.text, TEMPORARY_PREFIX "%x-%llx" TEMPORARY_SUFFIX, pp_process_number(), token);
    return name;
}

bool pp_is_temporary_name(const char *name)
{
    return bytes_have(bytes_of(name), 0, TEMPORARY_PREFIX) && pp_path_has_extension(name, TEMPORARY_SUFFIX);
}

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
