/* Definitions in the output folder, or above it, that its record does not know: someone's own work, an edited output,
 * or what version 0.1.0 or a run into another folder wrote. Their gains suit the samples as those are now, so none may
 * stay in use beside a sample that changes scale. */
#ifndef PP_STORE_FOLDER_RESIDENTS_H
#define PP_STORE_FOLDER_RESIDENTS_H

#include "store/folder/state.h"

/* Fills folder->residents. The path of one above the output folder starts with "../". */
bool pp_find_residents(Folder *folder, Error *error);

#endif
