/* Opens the right kind of store. A store is freed whether or not it opened. */
#ifndef PP_STORE_KINDS_H
#define PP_STORE_KINDS_H

#include "store/store.h"

/* For converting into the plan's output. Follow it with store->kind->close(), even if it fails. */
bool pp_store_open(Store *store, const Plan *plan, const Strings *also_read, Error *error);

/* For looking at a folder or a package, and its record. Only `open_file` may be used. `plan` may still be empty. */
bool pp_store_open_to_read(Store *store, const Plan *plan, const char *path, Error *error);

void pp_store_free(Store *store);

#endif
