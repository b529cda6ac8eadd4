/* Writing files so that each appears whole or not at all, and never outside its folder.
 *
 * A file is written under a temporary name at the top of the output folder, and renamed when its close has
 * succeeded. The writer holds a lock on the temporary all that time. The kernel drops the lock when a process dies,
 * so another run can tell a leftover from a file that is being written. */
#ifndef PP_OS_OUTPUT_H
#define PP_OS_OUTPUT_H

#include "base/buffer.h"

typedef struct {
    int descriptor;
    bool sync; /* make each file and folder durable */
} OutputFolder;

/* Creates the folder if it is missing, and removes what killed runs left in it. */
bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error);

/* With `sync`, also makes the files that were already there durable. */
bool pp_output_folder_close(OutputFolder *folder, Error *error);

/* Gives a file another name in the same subfolder, or with NULL removes it. A missing file is no error. */
bool pp_output_rename(const OutputFolder *folder, const char *relative, const char *new_name, Error *error);

typedef struct {
    int descriptor;
    int destination, staging; /* the folders of the final and the temporary name */
    const char *name;
    char temporary[48]; /* empty when writing straight to a device or a pipe */
    bool sync;
} OutputFile;

/* Starts a file below `folder`. Subfolders are created, and symlinks among them refused. The path is borrowed. */
bool pp_output_begin(OutputFile *file, const OutputFolder *folder, const char *relative, Error *error);

/* Starts a file that the user named, which may also be a device or a pipe. The path is borrowed. */
bool pp_output_begin_path(OutputFile *file, const char *path, bool sync, Error *error);

bool pp_output_write(OutputFile *file, Bytes bytes, Error *error);

/* Ends a file that was begun: publishes it if `whole`, otherwise removes it. Returns whether it was published. */
bool pp_output_finish(OutputFile *file, bool whole, bool replace, Error *error);

/* All three steps, for content that is in memory. */
bool pp_output_save(const char *path, Bytes content, bool replace, Error *error);

#define OUTPUT_EXISTS "the output exists; use --force to replace it"

#endif
