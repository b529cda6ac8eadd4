/* Where each output goes, and the checks that it lands on no other output and on no source. */
#ifndef PP_SET_NAMING_H
#define PP_SET_NAMING_H

#include "plan/plan.h"

/* Appends a sample's path with the extension of its output. */
void pp_append_output_name(Buffer *out, const char *path);

/* Refuses a path outside the base, if the options fix one. */
bool pp_check_within_base(const Plan *plan, const char *path, Error *error);

/* Sets each item's `relative`. Two items with one output are an error. */
bool pp_name_outputs(Plan *plan, Error *error);

/* `also_read` are the other files that the run reads: lists and taps. */
bool pp_protect_sources(const Plan *plan, const Strings *also_read, Error *error);

#endif
