/* Before the samples: looks at what stands where the run's definitions will go. */
#ifndef PP_RUN_OBSTACLES_H
#define PP_RUN_OBSTACLES_H

#include "run/run.h"
#include "store/store.h"

/* Version 0.1.0 kept no record, and a record can be lost. A definition that is exactly what its source and the samples
 * beside it give is pipeprep's own all the same, and is entered in the record. */
bool pp_adopt_definitions(Run *run, Store *store, Error *error);

/* A definition that may not be replaced holds all of its samples back, since it would play new ones wrongly. */
bool pp_check_definitions_have_room(Run *run, Store *store, Error *error);

#endif
