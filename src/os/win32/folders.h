/* Creating folders, and the temporaries in them, for the other files here. */
#ifndef PP_OS_WIN32_FOLDERS_H
#define PP_OS_WIN32_FOLDERS_H

#include "os/win32/native.h"

/* Sets the error for a failure to create something, and returns false. */
bool pp_fail_creating(Error *error, int code, const char *action);

/* Creates what is missing of a folder that the user named. `full` is a clean absolute path. */
bool pp_create_named_folder(const char *full, Error *error);

/* Adds the names of `relative` to `path`. None may be a link, and with `create` those that are missing are made. */
bool pp_descend(Buffer *path, Bytes relative, bool create, Error *error);

/* Creates a file that nobody else can delete while the handle is open, so that no sweep takes it for a leftover. */
HANDLE pp_create_held(const char *path, DWORD attributes);

/* Removes such a file, and closes its handle. */
void pp_discard_held(HANDLE handle);

/* Removes the file behind pp_folder_lock(), unless another run is using it. */
void pp_remove_lock_file(const char *folder);

#endif
