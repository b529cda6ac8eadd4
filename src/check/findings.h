/* A list of findings, and the way to add one. */
#ifndef PP_CHECK_FINDINGS_H
#define PP_CHECK_FINDINGS_H

#include "base/list.h"
#include "instrument/place.h"

#include <pipeprep/check.h>

/* A zeroed value is empty. It owns each finding's message, and borrows its path and definition. */
typedef struct {
    LIST(pipeprep_finding) list;
    bool failed; /* one was lost for want of memory */
} Findings;

/* What a finding is about, and where it goes. */
typedef struct {
    Findings *findings;
    const char *path;
    Place place; /* zeroed if no definition names the file */
} Subject;

/* Returns the finding, which is valid until the next is added. NULL when out of memory. */
PP_PRINTF(3) pipeprep_finding *pp_find(const Subject *subject, pipeprep_finding_kind kind, const char *format, ...);

/* Replaces the usual advice for a finding's kind by a text that lasts for ever. `finding` may be NULL. */
static inline void advise(pipeprep_finding *finding, const char *advice)
{
    if (finding)
        finding->advice = advice;
}

/* Leaves `from` empty. */
void pp_findings_move(Findings *to, Findings *from);

/* Sorts them as a report lists them. Where many lines name one file, each of its faults is kept for the first line
 * only. But a missing file is kept for each definition, and a spelling for each line, since each needs mending. */
void pp_findings_tidy(Findings *findings);

void pp_findings_free(Findings *findings);

static inline bool findings_ok(const Findings *findings, Error *error)
{
    return findings->failed ? FAIL_MEMORY(error) : true;
}

#endif
