/* Where systems differ in how they spell a path.
 *
 * Inside pipeprep a path is always divided by '/'. On Windows it is UTF-8, and starts with "C:" or "//server/share"
 * if it is absolute. A bare "C:" is the top of that drive. So the functions of base/path.h serve every system. */
#ifndef PP_OS_PATHS_H
#define PP_OS_PATHS_H

#include "base/buffer.h"

/* Appends a path that a user or a calling program gave, in our spelling. Only Windows changes anything: backslashes
 * become slashes, the prefix for long paths goes, and "D:name" is looked up in the current folder of that drive. */
void pp_append_given_path(Buffer *out, const char *given);

/* The root that a path starts with: "/", or on Windows also "C:" or "//server/share". Empty for a relative path.
 * Two absolute paths have a folder in common only if their roots are equal. */
Bytes pp_path_root(const char *path);

/* Sets `out` to the current folder, as a clean absolute path. */
bool pp_current_folder(Buffer *out, Error *error);

/* Sets `out` to a clean absolute path. Symlinks keep their names, except where ".." steps back out of one on POSIX. */
bool pp_absolute_path(const char *path, const char *current_folder, Buffer *out, Error *error);

/* Fails, and says why, if this system cannot hold a file of that name. On Windows those are devices such as CON, names
 * with one of <>:"|?*\ or a control character, and names that end in a dot or a space. Each part of the path counts. */
bool pp_check_file_name(const char *relative, Error *error);

#endif
