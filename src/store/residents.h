/* Definitions that are already in the output folder, or just above it. Whoever wrote them, their gains suit the
 * samples as those are now, so none may be left in silence beside a sample that changes scale. */
#ifndef PP_SET_RESIDENTS_H
#define PP_SET_RESIDENTS_H

#include "plan/plan.h"

/* Fills plan->residents, and each sample's list of those that name it. Outputs must have their names. */
bool pp_find_residents(Plan *plan, Error *error);

#endif
