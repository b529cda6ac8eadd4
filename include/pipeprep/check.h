/* What would stop or spoil an instrument in its player, and the memory that a GrandOrgue organ needs. */
#ifndef PIPEPREP_CHECK_H
#define PIPEPREP_CHECK_H

#include <pipeprep/batch.h>

typedef enum pipeprep_finding_kind {
    /* Errors. */
    PIPEPREP_FINDING_MISSING = 0,    /* a sample or picture that is not there */
    PIPEPREP_FINDING_UNREADABLE = 1, /* damaged, truncated or not audio; or a definition that cannot be understood */
    PIPEPREP_FINDING_FORMAT = 2,     /* a form that this instrument's player refuses */
    PIPEPREP_FINDING_LOOP = 3,       /* a loop that stops the load */
    PIPEPREP_FINDING_RELEASE = 4,    /* a release position that stops the load */

    /* Warnings. */
    PIPEPREP_FINDING_SPELLING = 5, /* a path or value that works only on some systems or versions */
    PIPEPREP_FINDING_NO_LOOP = 6,  /* a sustained pipe that will stop sounding */
    PIPEPREP_FINDING_CLICK = 7,    /* a loop whose jump stands out from the rest of it */
    PIPEPREP_FINDING_CLIPPING = 8, /* runs of samples at full scale */
    PIPEPREP_FINDING_UNUSED = 9    /* audio that no definition names */
} pipeprep_finding_kind;

typedef struct pipeprep_finding {
    pipeprep_finding_kind kind;
    bool is_error;       /* otherwise it is a warning */
    const char *path;    /* the file that is at fault */
    const char *message; /* what is wrong */
    const char *advice;  /* what to do about it */

    const char *definition; /* the file whose line names it; NULL if none does */
    unsigned line;          /* from 1; 0 without a definition */

    /* For a click; otherwise zero. */
    double click_db;               /* how far the jump stands above all else in the loop */
    uint32_t loop_start, loop_end; /* the loop's first and last frame */
} pipeprep_finding;

/* With GrandOrgue's lossless compression off, and on. Its other settings are taken to load everything in full. */
typedef struct pipeprep_bytes {
    uint64_t plain, compressed;
} pipeprep_bytes;

/* What the samples of an organ, or of one of its ranks, need in GrandOrgue. */
typedef struct pipeprep_memory {
    const char *name; /* the organ's path, or the rank's name */
    pipeprep_bytes as_is;

    /* Estimates of what they would need after converting. */
    pipeprep_bytes by_default;
    pipeprep_bytes with_snr;               /* --snr 70 */
    pipeprep_bytes with_snr_and_auto_rate; /* --snr 70 --rate auto */

    size_t uncounted;  /* samples that are left out, because they are missing or unreadable */
    bool is_converted; /* some samples are outputs of pipeprep, which it will not convert again */

    const struct pipeprep_memory *const *ranks; /* in the definition's order; a rank has none of its own */
    size_t rank_count;
} pipeprep_memory;

/* All that it points to is valid until it is freed. */
typedef struct pipeprep_report {
    /* By kind, so errors come first. The worst clicks come first, and all else is by path. */
    const pipeprep_finding *const *findings;
    size_t finding_count;
    size_t error_count; /* of the findings */

    const pipeprep_memory *const *organs;
    size_t organ_count;

    size_t definitions, samples, loops; /* how many were examined */
} pipeprep_report;

/* Examines the batch's inputs, which may be sources or outputs, and writes nothing. Of the options, which may be NULL,
 * only `jobs`, `on_progress` and `context` are used.
 *
 * It gives a report with PIPEPREP_OK, and with PIPEPREP_ERROR_SOME, which means that some finding is an error.
 * Otherwise `*report` is NULL. Neither `batch` nor `report` may be NULL. */
PIPEPREP_API pipeprep_status pipeprep_batch_check(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                                  pipeprep_report **report, pipeprep_error *error);

/* `report` may be NULL. */
PIPEPREP_API void pipeprep_report_free(pipeprep_report *report);

/* "missing", "no-loop" and so on: the JSON's "kind". NULL for a value that is no kind. */
PIPEPREP_API const char *pipeprep_finding_kind_name(pipeprep_finding_kind kind);

/* One line of `pipeprep check --json`, without its newline. The argument may not be NULL. Release the line with
 * free(); NULL when out of memory. */
PIPEPREP_API char *pipeprep_finding_json(const pipeprep_finding *finding);
PIPEPREP_API char *pipeprep_memory_json(const pipeprep_memory *organ);

#endif
