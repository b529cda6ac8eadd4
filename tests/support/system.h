/* What the tests need from the system and os/ does not offer. posix.c and win32.c provide it. */
#ifndef PP_TESTS_SYSTEM_H
#define PP_TESTS_SYSTEM_H

#include "base/buffer.h"

#include <stdio.h>

void append_temporary_folder(Buffer *out);
bool change_folder(const char *path);

/* Creates one folder, whose parent exists. */
bool create_folder(const char *path);

/* Removes a file, a link or an empty folder. */
bool remove_entry(const char *path);

/* fopen(), for any path that pipeprep takes. */
FILE *open_file(const char *path, const char *mode);

void sleep_for(unsigned milliseconds);

#endif
