/* Reads the plan's definitions, and adds the files that they name. */
#ifndef PP_SET_INSTRUMENTS_H
#define PP_SET_INSTRUMENTS_H

#include "plan/plan.h"

bool pp_plan_instruments(Plan *plan, Error *error);

#endif
