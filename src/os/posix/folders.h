/* Folders as descriptors, and the temporaries in them, for the other files here. */
#ifndef PP_OS_POSIX_FOLDERS_H
#define PP_OS_POSIX_FOLDERS_H

#include "base/buffer.h"
#include "os/failure.h"

#include <sys/types.h>

/* Sets the error for a failure to create something, and returns false. */
bool pp_fail_creating(Error *error, int code, const char *action);

bool pp_make_durable(int descriptor, Error *error);

/* The mode of what has that name, without following a symlink. It is 0 if the system cannot tell. */
mode_t pp_mode_in(int folder, const char *name);

typedef struct {
    bool create, follow_symlinks, sync;
} Descent;

/* Both return a new descriptor, or -1. The first opens `path` below `start`, and the second a folder that the user
 * named. */
int pp_open_below(int start, Bytes path, Descent how, Error *error);
int pp_open_named_folder(Bytes path, Descent how, Error *error);

/* Creates a file and locks it, so that no sweep takes it for a leftover. Returns its descriptor, or -1 and errno. */
int pp_create_locked(int folder, const char *name);

void pp_sweep_folder(int folder);

#endif
