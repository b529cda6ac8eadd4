#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void pp_set_error(Error *error, pipeprep_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->status = status;
}

void pp_locate_error(Error *error, const char *format, ...)
{
    char place[sizeof error->message / 2];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);

    const Error cause = *error;
    pp_set_error(error, cause.status, "%s: %s", place, cause.message);
}

pipeprep_status pp_conclude(bool succeeded, const Error *error, pipeprep_error *callers)
{
    if (succeeded)
        return PIPEPREP_OK;
    if (callers)
        *callers = *error;
    return error->status;
}

bool pp_copy_sized(void *ours, size_t our_size, const void *theirs, Error *error)
{
    memset(ours, 0, our_size);
    if (!theirs)
        return true;
    size_t their_size;
    memcpy(&their_size, theirs, sizeof their_size);
    if (their_size < sizeof their_size)
        return FAIL_USAGE(error, "the struct's `size` field is not set");
    for (size_t i = our_size; i < their_size; i++)
        if (((const unsigned char *)theirs)[i])
            return FAIL_USAGE(error, "the struct sets a field that pipeprep %s does not know", pipeprep_version());
    memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
    return true;
}

const char *pipeprep_version(void)
{
    return PIPEPREP_VERSION;
}
