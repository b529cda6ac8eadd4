/* Visits everything below a folder or in a mounted package, depth first and in the byte order of the names.
 *
 * Symlinks to folders are followed, except for two kinds. One leads back to a folder that the walk is in, or to one
 * above its start. The other lies in a linked folder itself, and leads to a folder that the walk reaches anyway.
 * Without that second rule, ten folders that link to each other would have ten million paths. */
#ifndef PP_FILES_WALK_H
#define PP_FILES_WALK_H

#include "files/tree.h"

/* A function that returns false ends the walk. Paths are valid during the call only. */
typedef struct {
    const Tree *tree;
    const atomic_bool *stop; /* may be NULL */
    void *context;

    /* Whether to go into a subfolder. */
    bool (*wants_folder)(void *context, const char *path, FileInfo info);

    /* For each folder, the first included. `fault` is NULL, or says why it could not be listed. */
    bool (*on_folder)(void *context, const char *path, const Error *fault, Error *error);

    /* For all that is not a folder, such as a symlink that leads nowhere. It may mount a package and walk that. */
    bool (*on_file)(void *context, const char *path, FileInfo info, Error *error);
} Walker;

bool pp_walk(const Walker *walker, const char *folder, Error *error);

#endif
