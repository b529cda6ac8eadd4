/* Converts a plan's samples into the store: read and filter, normalise, dither and write.
 *
 * A group's scale is known only when all of its files have been filtered. A small group waits in memory for its last
 * file. The files of a large one are filtered once for their peaks and again in a second pass, so memory stays
 * bounded even if a whole organ is one group. */
#ifndef PP_RUN_SAMPLES_H
#define PP_RUN_SAMPLES_H

#include "run/run.h"
#include "store/store.h"

bool pp_convert_samples(Run *run, Store *store, Error *error);

#endif
