/* Reads the plan's definitions, adds the files that they name, and decides what becomes of each of those. */
#ifndef PP_PLAN_LINK_INSTRUMENTS_H
#define PP_PLAN_LINK_INSTRUMENTS_H

#include "plan/planner.h"

bool pp_plan_instruments(Planner *planner, Error *error);

#endif
