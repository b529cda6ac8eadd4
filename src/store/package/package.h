/* The store that writes one GrandOrgue package, which appears only when it is whole. */
#ifndef PP_STORE_PACKAGE_PACKAGE_H
#define PP_STORE_PACKAGE_PACKAGE_H

#include "store/store.h"

extern const StoreKind pp_package_store;

#endif
