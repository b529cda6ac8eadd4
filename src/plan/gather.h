/* Turns the inputs into items: searches folders and packages, and finds the files that go with an instrument. */
#ifndef PP_SET_GATHER_H
#define PP_SET_GATHER_H

#include "plan/plan.h"

bool pp_gather(Plan *plan, const Strings *inputs, Error *error);

/* Adds the licences and read-me files at the top of a base that has widened beyond a definition's own folder. */
bool pp_gather_licences(Plan *plan, Error *error);

/* Adds every sample and definition in the output folder that the plan does not write, marked `is_output`. */
bool pp_gather_outputs(Plan *plan, Error *error);

#endif
