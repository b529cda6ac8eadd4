/* Windows cannot lock a folder, so the lock is on a hidden file in it. Nobody can delete that file while another has
 * it open, and so the last run to leave can remove it safely. */
#include "os/lock.h"

#include "os/win32/folders.h"

enum { LONGEST_NAP_MS = 20 };

/* It is refused for a moment while another run removes it. */
static HANDLE open_lock_file(const char *path)
{
    Patience patience = {0};
    for (;;) {
        HANDLE handle = pp_open_handle(path, GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ | FILE_SHARE_WRITE,
                                       OPEN_ALWAYS, FILE_ATTRIBUTE_HIDDEN);
        if (handle != INVALID_HANDLE_VALUE)
            return handle;

        const DWORD code = GetLastError();
        if (code != ERROR_SHARING_VIOLATION && code != ERROR_ACCESS_DENIED && code != ERROR_DELETE_PENDING)
            return handle;
        if (!pp_wait_to_retry(&patience))
            return handle;
    }
}

/* A waiting LockFileEx() could not be cancelled from another thread, so this naps and tries again. */
static bool wait_for(FolderLock *lock, FolderLockMode mode, const atomic_bool *stop, Error *error)
{
    const DWORD flags = LOCKFILE_FAIL_IMMEDIATELY | (mode == FOLDER_LOCK_EXCLUSIVE ? LOCKFILE_EXCLUSIVE_LOCK : 0);
    for (DWORD nap_ms = 1;; nap_ms = MIN(2 * nap_ms, LONGEST_NAP_MS)) {
        OVERLAPPED first_byte = {0};
        lock->is_held = LockFileEx(handle_of(lock->descriptor), flags, 0, 1, 0, &first_byte);
        if (lock->is_held || GetLastError() != ERROR_LOCK_VIOLATION)
            return true;
        if (!pp_keep_going(stop, error))
            return false;

        Sleep(nap_ms);
    }
}

bool pp_folder_lock(FolderLock *lock, const OutputFolder *folder, FolderLockMode mode, const atomic_bool *stop,
                    Error *error)
{
    *lock = (FolderLock){0};
    Buffer path = {0};
    pp_append_format(&path, "%s/" FOLDER_LOCK_FILE, folder->full_path);
    HANDLE handle = path.failed ? INVALID_HANDLE_VALUE : open_lock_file(buffer_text(&path));
    pp_buffer_free(&path);
    if (handle == INVALID_HANDLE_VALUE)
        return true;

    lock->descriptor = descriptor_of(handle);
    const bool ok = wait_for(lock, mode, stop, error);
    if (!lock->is_held)
        CloseHandle(handle);
    return ok;
}

void pp_folder_unlock(FolderLock *lock)
{
    if (!lock->is_held)
        return;

    /* Closing alone would let go of the lock only when Windows gets round to it. */
    OVERLAPPED first_byte = {0};
    UnlockFileEx(handle_of(lock->descriptor), 0, 1, 0, &first_byte);
    CloseHandle(handle_of(lock->descriptor));
    lock->is_held = false;
}

void pp_remove_lock_file(const char *folder)
{
    Buffer path = {0};
    pp_append_format(&path, "%s/" FOLDER_LOCK_FILE, folder);
    if (!path.failed)
        pp_delete_file(buffer_text(&path));
    pp_buffer_free(&path);
}
