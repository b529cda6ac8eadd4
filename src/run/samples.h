/* Converts a plan's samples into the output folder.
 *
 * A group's scale is known only when all of its files have been filtered. A small group waits in memory for its last
 * file. The files of a large one are filtered once for their peaks and again in a second pass, so memory stays
 * bounded even if a whole organ is one group. */
#ifndef PP_SET_SAMPLES_H
#define PP_SET_SAMPLES_H

#include "plan/plan.h"
#include "run/run.h"

/* `folder` is NULL for a dry run. */
bool pp_convert_samples(Run *run, const Groups *groups, const OutputFolder *folder, Error *error);

#endif
