/* The manifest and the depfile go where the user says, and replace what is there. That must not be anything that
 * matters. */
#ifndef PP_STORE_REPORTS_H
#define PP_STORE_REPORTS_H

#include "plan/plan.h"

/* Refuses a report that would land on a source, a recording, an output or the other report. */
bool pp_check_reports(const Plan *plan, const Strings *also_read, Error *error);

#endif
