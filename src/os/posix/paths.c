#include "os/paths.h"

#include "base/path.h"
#include "os/input.h"

#include <errno.h>

void pp_append_given_path(Buffer *out, const char *given)
{
    pp_append_text(out, given);
}

Bytes pp_path_root(const char *path)
{
    return bytes_slice(bytes_of(path), 0, path[0] == '/' ? 1 : 0);
}

bool pp_current_folder(Buffer *out, Error *error)
{
    if (pp_real_path("", out))
        return true;
    if (!buffer_ok(out, error))
        return false;
    return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot find the current folder");
}

/* The system goes up from where a symlink leads, not from where it stands. */
static void step_back(Buffer *path)
{
    if (pp_is_symlink(buffer_text(path)))
        pp_real_path(buffer_text(path), path);
    pp_path_pop(path);
}

bool pp_absolute_path(const char *path, const char *current_folder, Buffer *out, Error *error)
{
    pp_buffer_truncate(out, 0);
    pp_append_text(out, path[0] == '/' ? "/" : current_folder);

    Bytes component;
    for (Bytes rest = bytes_of(path); pp_path_next(&rest, &component);) {
        if (bytes_equal(component, bytes_of("..")))
            step_back(out);
        else if (!bytes_equal(component, bytes_of(".")))
            pp_path_push(out, component);
    }
    return buffer_ok(out, error);
}

bool pp_check_file_name(const char *relative, Error *error)
{
    (void)relative;
    (void)error;
    return true;
}
