/* Finds the organ that each file of saved settings (.cmb) belongs to. Its gains replace the organ's own, so it must be
 * rewritten along with that organ, or else left out. */
#ifndef PP_PLAN_LINK_SETTINGS_H
#define PP_PLAN_LINK_SETTINGS_H

#include "plan/planner.h"

/* Fills each organ's `settings_items` and `settings`. */
bool pp_attach_settings(Planner *planner, Error *error);

#endif
