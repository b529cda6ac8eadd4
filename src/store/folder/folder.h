/* The store that writes each output as a file below a folder. */
#ifndef PP_STORE_FOLDER_FOLDER_H
#define PP_STORE_FOLDER_FOLDER_H

#include "store/store.h"

extern const StoreKind pp_folder_store;

#endif
