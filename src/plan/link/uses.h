/* Decides, for each audio file that definitions name, whether it is converted or copied, and what they ask of it. */
#ifndef PP_PLAN_LINK_USES_H
#define PP_PLAN_LINK_USES_H

#include "plan/planner.h"

/* Sets each such file's kind, player and Use, and each instrument's `samples` and `copied_audio`. */
bool pp_decide_uses(Planner *planner, Error *error);

#endif
