/* Puts one file into the output folder, without losing another or leaving a definition wrong. */
#ifndef PP_STORE_FOLDER_PUBLISH_H
#define PP_STORE_FOLDER_PUBLISH_H

#include "store/folder/state.h"

/* The store's `admit` and `put`. */
bool pp_folder_admit(Store *store, Delivery *delivery, Workspace *workspace, Error *error);
bool pp_folder_put(Store *store, const Delivery *delivery, Error *error);

#endif
