/* Paths as text. Nothing here looks at a file system. */
#ifndef PP_BASE_PATH_H
#define PP_BASE_PATH_H

#include "base/buffer.h"

/* The part after the last slash. */
const char *pp_path_name(const char *path);

/* The part before the last slash: "/" at the root, and empty for a bare name. */
Bytes pp_path_folder(const char *path);

/* From the name's last dot; empty if it has none. */
const char *pp_path_extension(const char *path);

/* `extensions` is a list such as ".wav .flac", matched in any letter case. */
bool pp_path_has_extension(const char *path, const char *extensions);

/* Whether it starts with "C:" and then a slash of either kind, or nothing. */
bool pp_path_starts_with_drive(const char *path);

/* Adds a name, with a slash if one is needed. */
void pp_path_push(Buffer *path, Bytes name);

/* Goes up one folder, as text: "a/b" gives "a", "a" gives "", and "" gives "..". */
void pp_path_pop(Buffer *path);

/* Takes the first component off `rest`, passing over empty ones. False when none is left. */
bool pp_path_next(Bytes *rest, Bytes *component);

/* These two take clean absolute paths. */

/* The rest of `path` below `folder`: empty for the folder itself, NULL for a path outside it. */
const char *pp_path_below(const char *path, Bytes folder);

/* The deepest folder that holds both, as a prefix of `folder`. */
Bytes pp_path_common(Bytes folder, Bytes other);

#endif
