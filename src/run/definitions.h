/* After the samples: writes each definition whose samples are all in the store.
 *
 * The store is frozen meanwhile, so no other run or shard can change a scale between our reading it and the definition
 * appearing. Every shard tries, and the last to finish succeeds. */
#ifndef PP_RUN_DEFINITIONS_H
#define PP_RUN_DEFINITIONS_H

#include "run/run.h"
#include "store/store.h"

bool pp_write_definitions(Run *run, Store *store, Error *error);

#endif
