/* What is worth telling about a file that still converts. A zeroed value is empty. */
#ifndef PP_BASE_WARNINGS_H
#define PP_BASE_WARNINGS_H

#include "base/error.h"
#include "base/list.h"

typedef struct {
    LIST(char *) lines;
    LIST(const char *) kinds; /* for each line of pp_warn_alike() */
    bool failed;              /* a warning was lost for want of memory, so the file must fail */
} Warnings;

/* Repeats are dropped, and a flood is cut short with a line that says so. */
PP_PRINTF(2) void pp_warn(Warnings *warnings, const char *format, ...);

/* For a fault that an author may repeat hundreds of times: only the first few of one kind are kept, so that they hide
 * no other warning. `kind` is any string that outlives the warnings. */
PP_PRINTF(3) void pp_warn_alike(Warnings *warnings, const char *kind, const char *format, ...);

void pp_warnings_free(Warnings *warnings);

static inline bool warnings_ok(const Warnings *warnings, Error *error)
{
    if (warnings->failed)
        return FAIL_MEMORY(error);
    return true;
}

#endif
