/* A lock on an output folder, which holds between threads, processes and, where the file system allows, machines. The
 * system lets go of it when its process dies. */
#ifndef PP_OS_LOCK_H
#define PP_OS_LOCK_H

#include "os/output.h"

/* The hidden file that stands in for a folder that cannot be locked itself, or only on this machine. */
#define FOLDER_LOCK_FILE ".pipeprep.lock"

typedef enum { FOLDER_LOCK_SHARED, FOLDER_LOCK_EXCLUSIVE } FolderLockMode;

/* Outside os/, only `is_held` may be read. */
typedef struct {
    int descriptor;
    bool is_held; /* false where locks do not work */
} FolderLock;

/* Waits for the lock. It fails only if it has to wait and `stop` is set. */
bool pp_folder_lock(FolderLock *lock, const OutputFolder *folder, FolderLockMode mode, const atomic_bool *stop,
                    Error *error);
void pp_folder_unlock(FolderLock *lock);

#endif
