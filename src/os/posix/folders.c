#include "os/posix/folders.h"

#include "base/path.h"
#include "os/output.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_CLOEXEC, MOST_SWEEPS = 100 };

/* Trouble with the medium would hit every later file too, so it is told apart from trouble with one name. */
bool pp_fail_creating(Error *error, int code, const char *action)
{
    const bool is_medium = code == ENOSPC || code == EDQUOT || code == EIO || code == EROFS;
    return FAIL_SYSTEM(error, is_medium ? PIPEPREP_ERROR_STORAGE : PIPEPREP_ERROR_FILE, code, "%s", action);
}

bool pp_make_durable(int descriptor, Error *error)
{
#ifdef F_FULLFSYNC
    /* On macOS fsync() leaves the data in the drive's own cache. Not every file system has the stronger call. */
    if (fcntl(descriptor, F_FULLFSYNC) != -1)
        return true;
#endif
    if (fsync(descriptor) == 0)
        return true;

    /* This kind of file has nothing to flush. */
    if (errno == EINVAL)
        return true;
    return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot sync");
}

mode_t pp_mode_in(int folder, const char *name)
{
    struct stat status;
    if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return 0;
    return status.st_mode;
}

static bool create_subfolder(int parent, const char *name, bool sync, Error *error)
{
    /* Another worker may have been quicker. */
    if (mkdirat(parent, name, 0777) != 0 && errno != EEXIST)
        return pp_fail_creating(error, errno, "cannot create the output's folder");
    if (sync)
        return pp_make_durable(parent, error);
    return true;
}

static int open_subfolder(int parent, const char *name, Descent how, Error *error)
{
    if (!how.follow_symlinks && strcmp(name, "..") == 0) {
        pp_set_error(error, PIPEPREP_ERROR_FILE, "the output would lie outside the output folder");
        return -1;
    }

    const int flags = FOLDER_FLAGS | (how.follow_symlinks ? 0 : O_NOFOLLOW);
    int child = openat(parent, name, flags);
    if (child < 0 && errno == ENOENT && how.create) {
        if (!create_subfolder(parent, name, how.sync, error))
            return -1;
        child = openat(parent, name, flags);
    }
    if (child >= 0)
        return child;

    const int code = errno;
    if (!how.follow_symlinks && S_ISLNK(pp_mode_in(parent, name)))
        pp_set_error(error, PIPEPREP_ERROR_FILE, "'%s' in the output folder is a symlink, which is not followed", name);
    else
        pp_fail_creating(error, code, "cannot create the output's folder");
    return -1;
}

int pp_open_below(int start, Bytes path, Descent how, Error *error)
{
    int current = fcntl(start, F_DUPFD_CLOEXEC, 0);
    if (current < 0)
        pp_fail_creating(error, errno, "cannot open the output folder");

    Bytes component;
    while (current >= 0 && pp_path_next(&path, &component)) {
        /* One byte more than a name may have, so that the system refuses a long one. */
        char name[NAME_MAX + 2];
        snprintf(name, sizeof name, "%.*s", (int)MIN(component.size, NAME_MAX + 1), (const char *)component.data);

        const int child = open_subfolder(current, name, how, error);
        close(current);
        current = child;
    }
    return current;
}

/* Creating starts at the deepest ancestor that exists, as those above it may not be listable. */
int pp_open_named_folder(Bytes path, Descent how, Error *error)
{
    char existing[PATH_MAX];
    if (path.size >= sizeof existing) {
        pp_fail_creating(error, ENAMETOOLONG, "cannot open the folder");
        return -1;
    }

    size_t length = path.size;
    int start;
    for (;;) {
        snprintf(existing, sizeof existing, "%.*s", (int)length, (const char *)path.data);
        start = open(length ? existing : ".", FOLDER_FLAGS);
        if (start >= 0)
            break;

        const size_t parent = pp_path_folder(existing).size;
        if (errno != ENOENT || !how.create || parent == length) {
            pp_fail_creating(error, errno, "cannot open the folder");
            return -1;
        }
        length = parent;
    }

    const int folder = pp_open_below(start, bytes_from(path, length), how, error);
    close(start);
    return folder;
}

static bool is_removed(int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return false;
    return status.st_nlink == 0;
}

/* Another run may be sweeping the new file away. That takes only a moment, and must be over before the name is used
 * again. Where locks do not work, nobody sweeps. */
static void wait_for_lock(int descriptor)
{
    while (flock(descriptor, LOCK_EX) != 0 && errno == EINTR)
        continue;
}

int pp_create_locked(int folder, const char *name)
{
    for (unsigned attempt = 0; attempt < MOST_SWEEPS; attempt++) {
        const int descriptor = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor < 0)
            return -1;

        wait_for_lock(descriptor);
        if (!is_removed(descriptor))
            return descriptor;
        close(descriptor);
    }
    errno = EAGAIN;
    return -1;
}

static void remove_if_abandoned(int folder, const char *name)
{
    const int descriptor = openat(folder, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return;

    /* If another sweep was quicker, the name may belong to a new file by now. */
    const bool is_abandoned = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
    if (is_abandoned && !is_removed(descriptor))
        unlinkat(folder, name, 0);
    close(descriptor);
}

void pp_sweep_folder(int folder)
{
    const int listed = openat(folder, ".", FOLDER_FLAGS);
    if (listed < 0)
        return;
    DIR *listing = fdopendir(listed);
    if (!listing) {
        close(listed);
        return;
    }

    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing))
        if (pp_is_temporary_name(entry->d_name))
            remove_if_abandoned(folder, entry->d_name);
    closedir(listing);
}

void pp_sweep_temporaries(const char *folder)
{
    const int descriptor = open(*folder ? folder : ".", FOLDER_FLAGS);
    if (descriptor < 0)
        return;
    pp_sweep_folder(descriptor);
    close(descriptor);
}
