/* Definitions in the output folder, or above it, that its record does not know: someone's own work, an edited output,
 * or what version 0.1.0 or a run into another folder wrote. Their gains suit the samples as those are now, so none may
 * stay in use beside a sample that changes scale. */
#ifndef PP_STORE_FOLDER_RESIDENTS_H
#define PP_STORE_FOLDER_RESIDENTS_H

#include "store/folder/state.h"

/* Fills folder->residents. The path of one above the output folder starts with "../". */
bool pp_find_residents(Folder *folder, Error *error);

/* These two are for the end of a run. */

/* Nobody can tell which samples a definition names if it cannot be parsed. So it stays, with a warning. */
bool pp_warn_of_unreadable_residents(Folder *folder, Error *error);

/* A run into a folder above takes another lock, and may have written a definition for samples that this run then
 * replaced. That is a failure. */
bool pp_check_definitions_above(Folder *folder, Error *error);

#endif
