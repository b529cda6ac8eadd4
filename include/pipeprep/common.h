/* Errors, limits and the version.
 *
 * On Windows every path is UTF-8, and may be divided by slashes or backslashes. */
#ifndef PIPEPREP_COMMON_H
#define PIPEPREP_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define PIPEPREP_VISIBLE __attribute__((visibility("default")))
#else
#define PIPEPREP_VISIBLE
#endif

#ifdef __cplusplus
#define PIPEPREP_API extern "C" PIPEPREP_VISIBLE
#else
#define PIPEPREP_API PIPEPREP_VISIBLE
#endif

#define PIPEPREP_MAX_CHANNELS 256
#define PIPEPREP_MAX_RATE 3072000
#define PIPEPREP_MAX_FRAMES 1000000000
#define PIPEPREP_MAX_CHUNKS 65536
#define PIPEPREP_MAX_LOOPS 4096
#define PIPEPREP_MAX_TAPS 262143
#define PIPEPREP_MAX_ORDER 32
#define PIPEPREP_MAX_FILES 10000000
#define PIPEPREP_MAX_JOBS 1024

typedef enum pipeprep_status {
    PIPEPREP_OK = 0,
    PIPEPREP_ERROR_USAGE = 1,     /* an argument, or the batch as a whole, makes no sense */
    PIPEPREP_ERROR_FILE = 2,      /* one file cannot be opened, read or created */
    PIPEPREP_ERROR_FORMAT = 3,    /* the content is damaged, ambiguous or unknown */
    PIPEPREP_ERROR_LIMIT = 4,     /* beyond a PIPEPREP_MAX_ value */
    PIPEPREP_ERROR_EXISTS = 5,    /* the output is already there */
    PIPEPREP_ERROR_MEMORY = 6,    /* out of memory */
    PIPEPREP_ERROR_STORAGE = 7,   /* writing failed, as on a full disk; this stops a batch */
    PIPEPREP_ERROR_THREAD = 8,    /* no thread could be started */
    PIPEPREP_ERROR_CANCELLED = 9, /* by pipeprep_batch_cancel() */
    PIPEPREP_ERROR_SOME = 10      /* a batch ran to its end, and some of its files failed */
} pipeprep_status;

/* Filled by a call that fails. Every function accepts NULL in its place. */
typedef struct pipeprep_error {
    pipeprep_status status;
    char message[1020];
} pipeprep_error;

/* "MAJOR.MINOR.PATCH". Do not free it. */
PIPEPREP_API const char *pipeprep_version(void);

/* A copy of `text` that is safe on a terminal: control characters and bytes that are not UTF-8 become \xNN.
 * Release it with free(). NULL when out of memory. `text` must not be NULL. */
PIPEPREP_API char *pipeprep_printable(const char *text);

#endif
