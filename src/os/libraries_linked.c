/* For our own libraries, which link their dependencies in the ordinary way. */
#include "os/libraries.h"

#define LINKED(prefix, name) prefix##name,

SndfileCalls pp_sf = {SNDFILE_CALLS(LINKED)};
ZipCalls pp_zip = {ZIP_CALLS(LINKED)};

bool pp_load_sndfile(Error *error)
{
    (void)error;
    return true;
}

bool pp_load_zip(Error *error)
{
    return pp_load_sndfile(error);
}
