/* The check of a whole set. Beginning it finds all that the plan can tell, and which files must be examined. The caller
 * then reads those and gives each to pp_examine(), on any threads, and at last asks report.h for the report. */
#ifndef PP_CHECK_AUDIT_H
#define PP_CHECK_AUDIT_H

#include "check/examine.h"
#include "plan/plan.h"

typedef struct {
    const Plan *plan;
    Findings findings;         /* those that need no audio */
    Examination *examinations; /* for each file of the plan */
    Mention **mentions;        /* for each instrument, one for each of its references; NULL if it was not understood */
    Arena arena;
} Audit;

/* Free the audit even if this fails. */
bool pp_audit_begin(Audit *audit, const Plan *plan, Error *error);
void pp_audit_free(Audit *audit);

/* Whether the player loads the file that this names, and plays it as a pipe or a region. */
static inline bool is_loaded_sample(const Reference *reference)
{
    return reference->voice != NOT_FOUND && !reference->is_unread;
}

#endif
