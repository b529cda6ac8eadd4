/* The GNU C library has a strerror_r() of its own. This asks for the one that every POSIX system has. */
#undef _GNU_SOURCE
#define _POSIX_C_SOURCE 200809L /* NOLINT(bugprone-reserved-identifier) */

#include "os/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void pp_set_system_error(Error *error, pipeprep_status status, int code, const char *format, ...)
{
    char cause[100];
    if (strerror_r(code ? code : ENOENT, cause, sizeof cause) != 0)
        snprintf(cause, sizeof cause, "system error %d", code);

    char action[sizeof error->message - sizeof cause];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(action, sizeof action, format, arguments);
    va_end(arguments);

    pp_set_error(error, code == ENOMEM ? PIPEPREP_ERROR_MEMORY : status, "%s: %s", action, cause);
}
