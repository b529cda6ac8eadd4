/* Who owns the file that stands where the package is to go. */
#ifndef PP_STORE_PACKAGE_EARLIER_H
#define PP_STORE_PACKAGE_EARLIER_H

#include "store/store.h"

/* Before the work: refuses a file that may not be replaced. A package that pipeprep wrote starts with its record, so
 * even one that has lost either end shows that. It counts as OWNER_EDITED until the next function has found otherwise.
 */
bool pp_check_earlier_package(const Store *store, const Strings *also_read, Owner *owner, Error *error);

/* Sets `is_unedited` to whether the package that is mounted in the store's tree holds just what its record lists.
 * `proven` are paths that are known to be intact. This replaces store->record by that of the package. */
bool pp_prove_unedited(Store *store, const Map *proven, bool *is_unedited, Error *error);

#endif
