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

const char *pipeprep_version(void)
{
    return PIPEPREP_VERSION;
}
