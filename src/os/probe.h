/* Asks a file system whether two paths lead to one place.
 *
 * Device and inode numbers cannot tell on FUSE, exFAT or a network share. A probe can: it is a temporary file that is
 * made under one path and looked for under the other. */
#ifndef PP_OS_PROBE_H
#define PP_OS_PROBE_H

#include "base/buffer.h"

typedef struct {
    int descriptor;
    const char *path;
} Marker;

/* Creates a file of `size` bytes that no other run sweeps away. `path`, which is borrowed, has a temporary's name. If
 * that is taken, the status is PIPEPREP_ERROR_EXISTS. */
bool pp_marker_place(Marker *marker, const char *path, size_t size, Error *error);
void pp_marker_remove(Marker *marker);

/* Whether the system describes two files as it would one. This writes nothing, and false proves nothing. */
bool pp_look_like_one_file(const char *path, const char *other);

/* Sets `same` to whether two names are one name in `folder`, as when it ignores letter case. Neither need exist.
 * False only when out of memory. */
bool pp_is_same_name(const char *folder, Bytes name, Bytes other, bool *same, Error *error);

/* Sets `same` to whether writing to `target` could replace the file at `other`. The probe goes beside `target`. False
 * only when out of memory. */
bool pp_is_same_file(const char *target, const char *other, bool *same, Error *error);

#endif
