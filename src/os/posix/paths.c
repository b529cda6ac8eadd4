#include "os/paths.h"

void pp_append_given_path(Buffer *out, const char *given)
{
    pp_append_text(out, given);
}

Bytes pp_path_root(const char *path)
{
    return bytes_slice(bytes_of(path), 0, path[0] == '/' ? 1 : 0);
}

bool pp_check_file_name(const char *relative, Error *error)
{
    (void)relative;
    (void)error;
    return true;
}
