/* Works out the scale groups of groups.h. */
#ifndef PP_PLAN_TIES_H
#define PP_PLAN_TIES_H

#include "plan/planner.h"

/* Fills plan->groups. A sample may be read to see whether it is a placeholder, which ties nothing. */
bool pp_tie_groups(Planner *planner, Error *error);

#endif
