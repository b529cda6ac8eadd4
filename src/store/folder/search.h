/* Finds the definitions in and around the output folder that its own record does not know. */
#ifndef PP_STORE_FOLDER_SEARCH_H
#define PP_STORE_FOLDER_SEARCH_H

#include "store/folder/around.h"
#include "store/folder/state.h"

/* Adds to folder->residents each one that another folder's record vouches for. Adds the absolute paths of the rest to
 * `unknown`; they last as long as `around`. */
bool pp_search_for_definitions(Folder *folder, Around *around, Strings *unknown, Error *error);

#endif
