/* The paths by which each written definition reaches the outputs.
 *
 * The author's spelling stays wherever it still leads there, so that a definition changes as little as it can. */
#ifndef PP_PLAN_LINK_PATHS_H
#define PP_PLAN_LINK_PATHS_H

#include "plan/planner.h"

/* Sets each instrument's `paths`, once the outputs are named. */
bool pp_spell_paths(Planner *planner, Error *error);

#endif
