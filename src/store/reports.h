/* The manifest and the depfile go where the user says, and replace what is there. That must not be anything that
 * matters. */
#ifndef PP_STORE_REPORTS_H
#define PP_STORE_REPORTS_H

#include "os/output.h"
#include "plan/plan.h"

/* Refuses a report that would land on a source, a recording, an output or the other report, or where one of
 * those needs a folder. */
bool pp_check_reports(const Plan *plan, const Strings *also_read, Error *error);

/* Call it when `file`, the new report, is written and about to be published. A file in its place that is no earlier
 * report is renamed to a numbered copy, with a warning. With --force that is done only below an input. */
bool pp_make_way_for_report(const Plan *plan, const char *report, OutputFile *file, Warnings *warnings, Error *error);

#endif
