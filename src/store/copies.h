/* Numbered copies: NAME.1.kept, NAME.2.kept and so on. No player, and no check, takes one for a sample or a
 * definition. */
#ifndef PP_STORE_COPIES_H
#define PP_STORE_COPIES_H

#include "os/output.h"

/* The warning that names a copy. */
#define KEPT_AS "the file in its output's place was not as pipeprep wrote it, so it is kept as %s"

/* Renames a file to the first such name that is free, and sets `copy` to its new path below the folder. */
bool pp_keep_copy(const OutputFolder *folder, const char *relative, Buffer *copy, Error *error);

/* Whether the file's name is short enough to take a copy's ending. */
bool pp_has_room_for_copy(const char *path);

#endif
