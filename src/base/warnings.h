/* What is worth telling about a file that still converts. A zeroed value is empty. */
#ifndef PP_BASE_WARNINGS_H
#define PP_BASE_WARNINGS_H

#include "base/error.h"
#include "base/list.h"

typedef struct {
    LIST(char *) lines;
    bool failed; /* one was lost for want of memory, which must fail the file: nothing goes wrong in silence */
} Warnings;

/* Repeats are dropped, and a flood is cut short with a line that says so. */
PP_PRINTF(2) void pp_warn(Warnings *warnings, const char *format, ...);
void pp_warnings_free(Warnings *warnings);

static inline bool warnings_ok(const Warnings *warnings, Error *error)
{
    return !warnings->failed || FAIL_MEMORY(error);
}

#endif
