/* Outputs whose names differ, but which the output folder takes for one: many disks ignore letter case, and a Mac's
 * also ignores how an accent is composed. */
#ifndef PP_STORE_FOLDER_CLASHES_H
#define PP_STORE_FOLDER_CLASHES_H

#include "plan/plan.h"

/* A clash is a usage error. So is an output with a name that pipeprep keeps for its own files. */
bool pp_check_no_clashes(const Plan *plan, Error *error);

#endif
