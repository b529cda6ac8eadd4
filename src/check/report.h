/* The report that a caller gets. It outlives the plan, so it holds copies of all that it says. */
#ifndef PP_CHECK_REPORT_H
#define PP_CHECK_REPORT_H

#include "check/audit.h"

/* Call this once every file has been examined. It takes the findings out of the examinations. */
bool pp_make_report(Audit *audit, pipeprep_report **report, Error *error);

#endif
