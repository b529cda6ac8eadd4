/* Makes a plan, in the order of its steps. */
#ifndef PP_PLAN_BUILD_H
#define PP_PLAN_BUILD_H

#include "plan/plan.h"

/* The caller sets the plan's first five fields, and zeroes the rest. Free the plan even if this fails. Afterwards it
 * does not change, and any number of threads may read it.
 *
 * Outputs are named only if options->output is set. The options `shard`, `shard_count`, `scale_by_folder`, `dry_run`
 * and `update` are obeyed, so a job that has no use for them clears them first. */
bool pp_plan_build(Plan *plan, const Strings *inputs, Error *error);

#endif
