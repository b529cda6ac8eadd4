/* Writing files so that each appears whole or not at all, and never outside its folder.
 *
 * A file is written under a temporary name in the folder where it belongs, and renamed when its close has succeeded.
 * The writer holds a lock on the temporary all that time. The system drops the lock when a process dies, so another
 * run can tell a leftover from a file that is being written. */
#ifndef PP_OS_OUTPUT_H
#define PP_OS_OUTPUT_H

#include "base/buffer.h"

#define OUTPUT_EXISTS "the output exists; use --force to replace it"

/* Every file that pipeprep keeps for itself has a name that starts so. */
#define RESERVED_PREFIX ".pipeprep"

/* See store/record.h. */
#define RECORD_NAME RESERVED_PREFIX ".record"

/* A temporary's name is the prefix, something unique, and the suffix. */
#define TEMPORARY_PREFIX RESERVED_PREFIX "-"
#define TEMPORARY_SUFFIX ".tmp"

typedef struct {
    char text[48];
} TemporaryName;

/* A name that no other thread, process or machine is likely to choose. */
TemporaryName pp_temporary_name(void);
bool pp_is_temporary_name(const char *name);

/* Removes the temporaries that killed runs left in a folder. */
void pp_sweep_temporaries(const char *folder);

typedef struct {
    int descriptor;     /* on POSIX */
    bool is_on_network; /* on Linux */
    char *full_path;    /* on Windows */
    bool sync;          /* make each file and folder durable */
} OutputFolder;

/* Creates the folder if it is missing. Only a folder that was opened needs closing. */
bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error);

/* With `sync`, also makes the files that were already there durable. */
bool pp_output_folder_close(OutputFolder *folder, Error *error);

/* Gives a file another name in the same subfolder. It never replaces one: that is PIPEPREP_ERROR_EXISTS. */
bool pp_output_move(const OutputFolder *folder, const char *relative, const char *new_name, Error *error);

/* Finds out beforehand, where the system will tell, that a file which is no folder cannot be replaced: it is locked,
 * mounted, someone else's in a shared folder, or in a folder that we may not write to. A missing file is no error,
 * since another worker may just have moved it. */
bool pp_output_check_replaceable(const OutputFolder *folder, const char *relative, Error *error);

/* A missing file is no error. */
bool pp_output_remove(const OutputFolder *folder, const char *relative, Error *error);

/* Outside os/, only `temporary` may be read. */
typedef struct {
    int descriptor;
    int folder; /* on POSIX, with `name` */
    const char *name;
    char *full_path;         /* on Windows */
    TemporaryName temporary; /* empty once published, and when writing straight to a device or a pipe */
    bool sync;
} OutputFile;

/* Starts a file below `folder`. Subfolders are created, and symlinks among them refused. The path is borrowed. */
bool pp_output_begin(OutputFile *file, const OutputFolder *folder, const char *relative, Error *error);

/* Starts a file that the user named, which may also be a device or a pipe. The path is borrowed. */
bool pp_output_begin_path(OutputFile *file, const char *path, bool sync, Error *error);

/* Finds out beforehand, where the system will tell, that the file cannot take its name or replace what has it. */
bool pp_output_check_publishable(const OutputFile *file, Error *error);

/* What has been written can be read at once, under the temporary's name. */
bool pp_output_write(OutputFile *file, Bytes bytes, Error *error);

/* After the last write: reports the errors that a disk or a network gives late. */
bool pp_output_flush(OutputFile *file, Error *error);

/* Gives a flushed file its name. Without `replace`, a name that is taken is PIPEPREP_ERROR_EXISTS, and the call may be
 * made again. */
bool pp_output_publish(OutputFile *file, bool replace, Error *error);

/* Ends every file that was begun. One that was not published is removed. */
void pp_output_end(OutputFile *file);

/* Flushes and publishes the file if it is `whole`, and ends it. Returns whether it was published. */
bool pp_output_finish(OutputFile *file, bool whole, bool replace, Error *error);

/* From begin to finish, for content that is in memory. */
bool pp_output_save(const char *path, Bytes content, bool replace, Error *error);

#endif
