#include "os/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

enum { FIRST_NAP_NS = 100000, LONGEST_NAP_NS = 20000000 };

/* A blocking flock() could not be cancelled from another thread, so this naps and tries again. */
static bool wait_for(FolderLock *lock, FolderLockMode mode, const atomic_bool *stop, Error *error)
{
    const int operation = mode == FOLDER_LOCK_SHARED ? LOCK_SH : LOCK_EX;
    struct timespec nap = {0, FIRST_NAP_NS};
    for (;;) {
        lock->is_held = flock(lock->descriptor, operation | LOCK_NB) == 0;
        if (lock->is_held || errno != EWOULDBLOCK)
            return true;
        if (!pp_keep_going(stop, error))
            return false;

        nanosleep(&nap, NULL);
        nap.tv_nsec = MIN(2 * nap.tv_nsec, LONGEST_NAP_NS);
    }
}

/* Each lock opens the file anew, because flock() does not keep apart those who share a descriptor. */
static bool lock_file(FolderLock *lock, int descriptor, FolderLockMode mode, const atomic_bool *stop, Error *error)
{
    *lock = (FolderLock){.descriptor = descriptor};
    if (descriptor < 0)
        return true;

    const bool ok = wait_for(lock, mode, stop, error);
    if (!lock->is_held)
        close(descriptor);
    return ok;
}

bool pp_folder_lock(FolderLock *lock, const OutputFolder *folder, FolderLockMode mode, const atomic_bool *stop,
                    Error *error)
{
    if (!folder->is_on_network) {
        const int itself = openat(folder->descriptor, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (!lock_file(lock, itself, mode, stop, error))
            return false;
        if (lock->is_held)
            return true;
    }

    /* A network file system locks only a file, which must be open for writing. */
    const int stand_in = openat(folder->descriptor, FOLDER_LOCK_FILE, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    return lock_file(lock, stand_in, mode, stop, error);
}

void pp_folder_unlock(FolderLock *lock)
{
    if (lock->is_held)
        close(lock->descriptor);
    lock->is_held = false;
}
