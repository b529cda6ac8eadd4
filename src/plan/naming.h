/* Where each output goes. */
#ifndef PP_PLAN_NAMING_H
#define PP_PLAN_NAMING_H

#include "plan/planner.h"

/* Appends a source's path, or a spelling of it, as its output has it: in UTF-8 if need be, and for a sample with the
 * encoder's extension. */
void pp_append_output_name(Buffer *out, const Planner *planner, const File *file, const char *path);

/* Refuses a path outside the base, if the options fix one. */
bool pp_check_within_base(const Planner *planner, const char *path, Error *error);

/* Sets each file's `relative`. Two files with one output, and a name that cannot be written, are usage errors. */
bool pp_name_outputs(Planner *planner, Error *error);

#endif
