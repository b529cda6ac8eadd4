#include "os/output.h"

#include "base/path.h"
#include "os/input.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_PREFIX ".pipeprep-"
#define TEMPORARY_SUFFIX ".tmp"

enum { FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_CLOEXEC, NAME_ATTEMPTS = 100 };

/* Trouble with the medium would hit every later file too, so it is told apart from trouble with one name. */
static bool fail_creating(Error *error, int code, const char *action)
{
    const bool medium = code == ENOSPC || code == EDQUOT || code == EIO || code == EROFS;
    return FAIL_SYSTEM(error, medium ? PIPEPREP_ERROR_STORAGE : PIPEPREP_ERROR_FILE, code, "%s", action);
}

static bool make_durable(int descriptor, Error *error)
{
    /* EINVAL: this kind of file has nothing to flush. */
    return fsync(descriptor) == 0 || errno == EINVAL ||
           FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot sync");
}

static void close_if_open(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

typedef struct {
    bool create, follow_symlinks, sync;
} Descent;

static int open_subfolder(int parent, const char *name, Descent how, Error *error)
{
    const int flags = FOLDER_FLAGS | (how.follow_symlinks ? 0 : O_NOFOLLOW);
    int child = openat(parent, name, flags);
    if (child < 0 && errno == ENOENT && how.create && (mkdirat(parent, name, 0777) == 0 || errno == EEXIST)) {
        if (how.sync && !make_durable(parent, error))
            return -1;
        child = openat(parent, name, flags);
    }
    if (child >= 0)
        return child;
    const int code = errno;
    struct stat status;
    if (!how.follow_symlinks && fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) == 0 && S_ISLNK(status.st_mode))
        pp_set_error(error, PIPEPREP_ERROR_FILE, "'%s' in the output folder is a symlink, which is not followed", name);
    else
        fail_creating(error, code, "cannot create the output's folder");
    return -1;
}

/* Opens `path` below `start`, one component at a time. Returns a new descriptor, or -1. */
static int descend(int start, Bytes path, Descent how, Error *error)
{
    int current = fcntl(start, F_DUPFD_CLOEXEC, 0);
    if (current < 0)
        fail_creating(error, errno, "cannot open the output folder");
    Bytes component;
    while (current >= 0 && pp_path_next(&path, &component)) {
        char name[NAME_MAX + 2];
        snprintf(name, sizeof name, "%.*s", (int)MIN(component.size, NAME_MAX + 1), (const char *)component.data);
        int child = -1;
        if (!how.follow_symlinks && strcmp(name, "..") == 0)
            pp_set_error(error, PIPEPREP_ERROR_FILE, "the output would lie outside the output folder");
        else
            child = open_subfolder(current, name, how, error);
        close(current);
        current = child;
    }
    return current;
}

/* Opens a folder that the user named. Creating starts at its deepest ancestor, as those above may not be listable. */
static int open_named_folder(Bytes path, Descent how, Error *error)
{
    char existing[PATH_MAX];
    if (path.size >= sizeof existing) {
        fail_creating(error, ENAMETOOLONG, "cannot open the folder");
        return -1;
    }
    size_t length = path.size;
    int start;
    for (;;) {
        snprintf(existing, sizeof existing, "%.*s", (int)length, (const char *)path.data);
        start = open(length ? existing : ".", FOLDER_FLAGS);
        const size_t parent = pp_path_folder(existing).size;
        if (start >= 0 || errno != ENOENT || !how.create || parent == length)
            break;
        length = parent;
    }
    if (start < 0) {
        fail_creating(error, errno, "cannot open the folder");
        return -1;
    }
    const int folder = descend(start, bytes_from(path, length), how, error);
    close(start);
    return folder;
}

static void remove_if_abandoned(int folder, const char *name)
{
    const int descriptor = openat(folder, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        unlinkat(folder, name, 0);
    close(descriptor);
}

static void sweep(int folder)
{
    int listed = openat(folder, ".", FOLDER_FLAGS);
    DIR *listing = listed < 0 ? NULL : fdopendir(listed);
    if (!listing) {
        close_if_open(&listed);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (bytes_have(bytes_of(entry->d_name), 0, TEMPORARY_PREFIX) &&
            pp_path_has_extension(entry->d_name, TEMPORARY_SUFFIX))
            remove_if_abandoned(folder, entry->d_name);
    closedir(listing);
}

bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error)
{
    const Descent how = {.create = true, .follow_symlinks = true, .sync = sync};
    *folder = (OutputFolder){open_named_folder(bytes_of(path), how, error), sync};
    if (folder->descriptor < 0)
        return false;
    if (faccessat(folder->descriptor, ".", W_OK | X_OK, AT_EACCESS) != 0 && (errno == EACCES || errno == EROFS)) {
        fail_creating(error, errno, "cannot write to the folder");
        close_if_open(&folder->descriptor);
        return false;
    }
    sweep(folder->descriptor);
    return true;
}

bool pp_output_folder_close(OutputFolder *folder, Error *error)
{
    bool ok = true;
#ifdef __linux__
    if (folder->sync && folder->descriptor >= 0 && syncfs(folder->descriptor) != 0)
        ok = FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot sync");
#endif
    close_if_open(&folder->descriptor);
    return ok;
}

bool pp_output_rename(const OutputFolder *folder, const char *relative, const char *new_name, Error *error)
{
    struct stat status;
    if (fstatat(folder->descriptor, relative, &status, AT_SYMLINK_NOFOLLOW) != 0 && errno == ENOENT)
        return true;
    const int parent = descend(folder->descriptor, pp_path_folder(relative), (Descent){0}, error);
    if (parent < 0)
        return false;
    const char *name = pp_path_name(relative);
    const int result = new_name ? renameat(parent, name, parent, new_name) : unlinkat(parent, name, 0);
    const bool ok = (result == 0 || errno == ENOENT || fail_creating(error, errno, "cannot move the old output")) &&
                    (!folder->sync || make_durable(parent, error));
    close(parent);
    return ok;
}

static bool create_temporary(OutputFile *file, Error *error)
{
    for (unsigned attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        /* The address tells threads apart, and the clock hosts that share a folder. O_EXCL settles the rest. */
        const uint64_t token = (uint64_t)(pp_now() * 1e9) ^ (uint64_t)(uintptr_t)file << 20;
        snprintf(file->temporary, sizeof file->temporary, TEMPORARY_PREFIX "%x-%llx" TEMPORARY_SUFFIX,
                 (unsigned)getpid(), (unsigned long long)token + attempt);
        file->descriptor = openat(file->staging, file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file->descriptor < 0 && errno != EEXIST)
            break;
        /* Another run may have swept the file before we locked it. Where locks do not work, nobody sweeps. */
        struct stat status;
        if (file->descriptor >= 0 && (flock(file->descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) &&
            (fstat(file->descriptor, &status) != 0 || status.st_nlink > 0))
            return true;
        close_if_open(&file->descriptor);
    }
    return fail_creating(error, errno, "cannot create the output");
}

static bool on_one_device(int a, int b)
{
    struct stat first, second;
    return fstat(a, &first) == 0 && fstat(b, &second) == 0 && first.st_dev == second.st_dev;
}

/* Takes over `destination`. The temporary goes in `top` if a rename can bring it from there. */
static bool begin_in(OutputFile *file, int destination, int top, const char *path, bool sync, Error *error)
{
    *file = (OutputFile){-1, destination, top, pp_path_name(path), "", sync};
    if (destination < 0)
        return false;
    if (top < 0 || !on_one_device(top, destination)) {
        file->staging = destination;
        sweep(destination);
    }
    if (create_temporary(file, error))
        return true;
    close_if_open(&file->destination);
    return false;
}

bool pp_output_begin(OutputFile *file, const OutputFolder *folder, const char *relative, Error *error)
{
    const Descent how = {.create = true, .sync = folder->sync};
    const int destination = descend(folder->descriptor, pp_path_folder(relative), how, error);
    return begin_in(file, destination, folder->descriptor, relative, folder->sync, error);
}

bool pp_output_begin_path(OutputFile *file, const char *path, bool sync, Error *error)
{
    const FileKind kind = pp_file_info(path).kind;
    /* Renaming over /dev/stdout or /dev/fd/3 would replace the link, whatever kind of file is behind it. */
    const bool system_link =
        pp_is_symlink(path) && (pp_path_below(path, bytes_of("/dev/fd")) || pp_path_below(path, bytes_of("/proc")) ||
                                bytes_have(bytes_of(path), 0, "/dev/std"));
    if (kind == FILE_SPECIAL || kind == FILE_FOLDER || system_link) {
        *file = (OutputFile){open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC), -1, -1, path, "", false};
        return file->descriptor >= 0 || fail_creating(error, errno, "cannot open");
    }
    const Descent how = {.create = true, .follow_symlinks = true, .sync = sync};
    return begin_in(file, open_named_folder(pp_path_folder(path), how, error), -1, path, sync, error);
}

bool pp_output_write(OutputFile *file, Bytes bytes, Error *error)
{
    while (bytes.size) {
        const ssize_t count = write(file->descriptor, bytes.data, bytes.size);
        /* A signal must be able to end a wait on a pipe. */
        if (count < 0 && (errno != EINTR || !file->temporary[0]))
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot write");
        bytes = bytes_from(bytes, (size_t)MAX(count, 0));
    }
    return true;
}

/* Network file systems report late errors from any close. Closing a duplicate gets them while the lock is held. */
static bool flush(const OutputFile *file, Error *error)
{
    if (file->sync && !make_durable(file->descriptor, error))
        return false;
    const int duplicate = fcntl(file->descriptor, F_DUPFD_CLOEXEC, 0);
    return (duplicate >= 0 && close(duplicate) == 0) ||
           FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot close the output");
}

static int rename_unless_present(const OutputFile *file)
{
#ifdef RENAME_NOREPLACE
    const int result = renameat2(file->staging, file->temporary, file->destination, file->name, RENAME_NOREPLACE);
    if (result == 0 || (errno != EINVAL && errno != ENOSYS))
        return result;
#endif
    struct stat status;
    if (fstatat(file->destination, file->name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return renameat(file->staging, file->temporary, file->destination, file->name);
    errno = EEXIST;
    return -1;
}

static bool publish(const OutputFile *file, bool replace, Error *error)
{
    if ((replace ? renameat(file->staging, file->temporary, file->destination, file->name)
                 : rename_unless_present(file)) == 0)
        return !file->sync || make_durable(file->destination, error);
    if (errno == EEXIST)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS);
    return fail_creating(error, errno, "cannot give the output its name");
}

bool pp_output_finish(OutputFile *file, bool whole, bool replace, Error *error)
{
    whole = whole && flush(file, error) && (!file->temporary[0] || publish(file, replace, error));
    if (!whole && file->temporary[0])
        unlinkat(file->staging, file->temporary, 0);
    close_if_open(&file->descriptor);
    close_if_open(&file->destination);
    return whole;
}

bool pp_output_save(const char *path, Bytes content, bool replace, Error *error)
{
    OutputFile file;
    return pp_output_begin_path(&file, path, false, error) &&
           pp_output_finish(&file, pp_output_write(&file, content, error), replace, error);
}
