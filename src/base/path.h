/* Paths as text. Nothing here looks at a file system. */
#ifndef PP_BASE_PATH_H
#define PP_BASE_PATH_H

#include "base/arena.h"
#include "base/buffer.h"

/* The part after the last slash. */
const char *pp_path_name(const char *path);

/* The part before the last slash: "/" at the root, and empty for a bare name. */
Bytes pp_path_folder(const char *path);
Bytes pp_path_parent(Bytes path);

/* From the name's last dot; empty if it has none. */
const char *pp_path_extension(const char *path);

/* `extensions` is a list such as ".wav .flac", matched in any letter case. */
bool pp_path_has_extension(const char *path, const char *extensions);

/* Whether it starts with "C:" and then a slash of either kind, or nothing. */
bool pp_path_starts_with_drive(const char *path);

/* Adds a name, with a slash if one is needed. */
void pp_path_push(Buffer *path, Bytes name);

/* The same, as a new path in the arena. NULL when out of memory. */
const char *pp_joined_path(Arena *arena, const char *folder, Bytes name);

/* Goes up one folder, as text: "a/b" gives "a", "a" gives "", and "" gives "..". */
void pp_path_pop(Buffer *path);

/* Takes the first component off `rest`, passing over empty ones. False when none is left. */
bool pp_path_next(Bytes *rest, Bytes *component);

/* The same for a path as a definition or an archive spells it, with either kind of slash. */
bool pp_path_next_spelled(const char **rest, Bytes *part);

/* Goes along such a path, as text. */
void pp_path_follow(Buffer *path, const char *spelled);

static inline bool is_own_name(Bytes part)
{
    return bytes_equal(part, bytes_of("."));
}

static inline bool is_parent_name(Bytes part)
{
    return bytes_equal(part, bytes_of(".."));
}

/* The rest take clean paths, which have no "." or ".." and no doubled slash. */

/* The rest of `path` below `folder`: empty for the folder itself, NULL for a path outside it. */
const char *pp_path_below(const char *path, Bytes folder);

/* The deepest folder that holds both, as a prefix of `folder`. They are absolute, and have the same root. */
Bytes pp_path_common(Bytes folder, Bytes other);

/* Appends the shortest path from the folder of one file to another file. Both start from the same place. */
void pp_append_route(Buffer *out, const char *from_file, const char *to_file, char separator);

#endif
