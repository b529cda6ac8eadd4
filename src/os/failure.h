/* Turning the system's own error codes into an Error. */
#ifndef PP_OS_FAILURE_H
#define PP_OS_FAILURE_H

#include "base/error.h"

/* Sets the message to "ACTION: the system's words for `code`". A code of 0 stands for a file that is not there. */
PP_PRINTF(4) void pp_set_system_error(Error *error, pipeprep_status status, int code, const char *format, ...);

#define FAIL_SYSTEM(...) (pp_set_system_error(__VA_ARGS__), false)

#endif
