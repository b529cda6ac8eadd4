/* Joins a parsed definition to the plan: finds each file that it names, and adds it. */
#ifndef PP_PLAN_LINK_LINKER_H
#define PP_PLAN_LINK_LINKER_H

#include "plan/link/locator.h"

/* Sets the instrument's `targets` and `spellings`. A missing sample becomes a file that has failed. A fault in the
 * definition is recorded on its own file, and then no file is added. False only for a fatal fault. */
bool pp_link_instrument(Locator *locator, Instrument *instrument, Error *error);

/* A file's Use, which is made if it has none. NULL when out of memory. */
Use *pp_use_of(Planner *planner, size_t file, Place place);

#endif
