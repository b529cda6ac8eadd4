/* Copies the files that go with an instrument: pictures, licences, and audio that no gain governs. */
#ifndef PP_RUN_COMPANIONS_H
#define PP_RUN_COMPANIONS_H

#include "run/run.h"
#include "store/store.h"

void pp_copy_companions(Run *run, Store *store);

/* Sets `is_same` to whether the file's output is there, with the bytes of its source. If so, `hash` is theirs. */
bool pp_compare_companion(Store *store, const File *file, bool *is_same, uint64_t *hash, Error *error);

#endif
