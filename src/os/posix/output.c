#include "os/output.h"

#include "base/path.h"
#include "os/input.h"
#include "os/posix/folders.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/statfs.h>
#endif

enum { NAME_ATTEMPTS = 100 };

/* macOS refuses to write 2 GiB at once. */
enum { LARGEST_WRITE = 1 << 30 };

static bool check_writable(int folder, Error *error)
{
    if (faccessat(folder, ".", W_OK | X_OK, AT_EACCESS) == 0)
        return true;
    if (errno != EACCES && errno != EROFS)
        return true;
    return pp_fail_creating(error, errno, "cannot write to the folder");
}

/* On these, Linux grants a lock on a folder without telling the server. The numbers are those of statfs(2). */
static bool is_on_network(int folder)
{
#ifdef __linux__
    static const uint32_t nfs = 0x6969, cifs = 0xFF534D42, smb2 = 0xFE534D42, plan9 = 0x01021997;
    struct statfs facts;
    if (fstatfs(folder, &facts) != 0)
        return false;

    const uint32_t type = (uint32_t)facts.f_type;
    return type == nfs || type == cifs || type == smb2 || type == plan9;
#else
    (void)folder;
    return false;
#endif
}

bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error)
{
    const Descent how = {.create = true, .follow_symlinks = true, .sync = sync};
    *folder = (OutputFolder){.descriptor = pp_open_named_folder(bytes_of(path), how, error), .sync = sync};
    if (folder->descriptor < 0)
        return false;

    folder->is_on_network = is_on_network(folder->descriptor);
    if (check_writable(folder->descriptor, error))
        return true;
    close(folder->descriptor);
    folder->descriptor = -1;
    return false;
}

static bool sync_file_system(int folder, Error *error)
{
#ifdef __linux__
    if (syncfs(folder) != 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot sync");
    return true;
#else
    sync();
    return pp_make_durable(folder, error);
#endif
}

bool pp_output_folder_close(OutputFolder *folder, Error *error)
{
    bool ok = true;
    if (folder->sync)
        ok = sync_file_system(folder->descriptor, error);
    close(folder->descriptor);
    return ok;
}

static int rename_unless_taken(int folder, const char *name, const char *new_name)
{
#if defined(RENAME_NOREPLACE)
    const int result = renameat2(folder, name, folder, new_name, RENAME_NOREPLACE);
    if (result == 0 || (errno != EINVAL && errno != ENOSYS))
        return result;
#elif defined(RENAME_EXCL) /* macOS */
    const int result = renameatx_np(folder, name, folder, new_name, RENAME_EXCL);
    if (result == 0 || (errno != EINVAL && errno != ENOTSUP))
        return result;
#endif
    /* This file system cannot look and rename in one step. */
    struct stat status;
    if (fstatat(folder, new_name, &status, AT_SYMLINK_NOFOLLOW) == 0)
        errno = EEXIST;
    if (errno != ENOENT)
        return -1;
    return renameat(folder, name, folder, new_name);
}

static bool move_in(int folder, const char *name, const char *new_name, Error *error)
{
    if (rename_unless_taken(folder, name, new_name) == 0)
        return true;
    if (errno == EEXIST)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, "cannot move the old file: '%s' exists", new_name);
    return pp_fail_creating(error, errno, "cannot move the old file");
}

bool pp_output_move(const OutputFolder *folder, const char *relative, const char *new_name, Error *error)
{
    const int parent = pp_open_below(folder->descriptor, pp_path_folder(relative), (Descent){0}, error);
    if (parent < 0)
        return false;

    bool ok = move_in(parent, pp_path_name(relative), new_name, error);
    if (ok && folder->sync)
        ok = pp_make_durable(parent, error);
    close(parent);
    return ok;
}

/* A container is often given a single file in this way. */
static bool is_mount_point(int folder, const char *name)
{
#ifdef STATX_ATTR_MOUNT_ROOT
    struct statx status;
    if (statx(folder, name, AT_SYMLINK_NOFOLLOW, 0, &status) != 0)
        return false;
    return (status.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0;
#else
    (void)folder, (void)name;
    return false;
#endif
}

static bool check_name_can_be_taken(int folder, const char *name, Error *error)
{
    if (is_mount_point(folder, name))
        return FAIL(error, PIPEPREP_ERROR_FILE,
                    "cannot replace the old file: it is a mount point; mount its folder instead");
    if (S_ISDIR(pp_mode_in(folder, name)))
        return true;

    /* Removing a file as if it were a folder always fails, but Linux first checks that it may be removed at all. */
    if (unlinkat(folder, name, AT_REMOVEDIR) == 0)
        return true;
    if (errno == EPERM)
        return pp_fail_creating(error, errno, "cannot replace the old file");
    if (errno == ENAMETOOLONG)
        return pp_fail_creating(error, errno, "cannot give the output its name");
    return true;
}

bool pp_output_check_replaceable(const OutputFolder *folder, const char *relative, Error *error)
{
    const int parent = pp_open_below(folder->descriptor, pp_path_folder(relative), (Descent){0}, error);
    if (parent < 0)
        return false;

    bool ok = check_writable(parent, error);
    ok = ok && check_name_can_be_taken(parent, pp_path_name(relative), error);
    close(parent);
    return ok;
}

bool pp_output_remove(const OutputFolder *folder, const char *relative, Error *error)
{
    const int parent = pp_open_below(folder->descriptor, pp_path_folder(relative), (Descent){0}, error);
    if (parent < 0)
        return false;

    bool ok = true;
    if (unlinkat(parent, pp_path_name(relative), 0) != 0 && errno != ENOENT)
        ok = pp_fail_creating(error, errno, "cannot remove the old file");
    close(parent);
    return ok;
}

/* Takes over `folder`. */
static bool begin_in(OutputFile *file, int folder, const char *path, bool sync, Error *error)
{
    *file = (OutputFile){.descriptor = -1, .folder = folder, .name = pp_path_name(path), .sync = sync};
    for (unsigned attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        file->temporary = pp_temporary_name();
        file->descriptor = pp_create_locked(folder, file->temporary.text);
        if (file->descriptor >= 0)
            return true;
        if (errno != EEXIST)
            break;
    }

    pp_fail_creating(error, errno, "cannot create the output");
    close(folder);
    return false;
}

bool pp_output_begin(OutputFile *file, const OutputFolder *folder, const char *relative, Error *error)
{
    const Descent how = {.create = true, .sync = folder->sync};
    const int parent = pp_open_below(folder->descriptor, pp_path_folder(relative), how, error);
    if (parent < 0)
        return false;
    return begin_in(file, parent, relative, folder->sync, error);
}

/* Renaming over /dev/stdout or /dev/fd/3 would replace the link, whatever kind of file is behind it. */
static bool is_link_to_a_stream(const char *path)
{
    const Bytes text = bytes_of(path);
    if (bytes_have(text, 0, "/dev/fd/"))
        return true;
    if (!pp_is_symlink(path))
        return false;
    return bytes_have(text, 0, "/proc/") || bytes_have(text, 0, "/dev/std");
}

static bool begin_stream(OutputFile *file, const char *path, Error *error)
{
    const int descriptor = open(path, O_WRONLY | O_APPEND | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0)
        return pp_fail_creating(error, errno, "cannot open");
    *file = (OutputFile){.descriptor = descriptor, .folder = -1, .name = path};
    return true;
}

bool pp_output_begin_path(OutputFile *file, const char *path, bool sync, Error *error)
{
    const FileKind kind = pp_file_info(path).kind;
    if (kind == FILE_SPECIAL || kind == FILE_FOLDER || is_link_to_a_stream(path))
        return begin_stream(file, path, error);

    const Descent how = {.create = true, .follow_symlinks = true, .sync = sync};
    const int parent = pp_open_named_folder(pp_path_folder(path), how, error);
    if (parent < 0)
        return false;
    pp_sweep_folder(parent);
    return begin_in(file, parent, path, sync, error);
}

static bool is_stream(const OutputFile *file)
{
    return file->folder < 0;
}

bool pp_output_check_publishable(const OutputFile *file, Error *error)
{
    if (is_stream(file))
        return true;
    return check_name_can_be_taken(file->folder, file->name, error);
}

bool pp_output_write(OutputFile *file, Bytes bytes, Error *error)
{
    while (bytes.size) {
        const ssize_t count = write(file->descriptor, bytes.data, MIN(bytes.size, LARGEST_WRITE));
        if (count >= 0) {
            bytes = bytes_from(bytes, (size_t)count);
            continue;
        }
        /* A signal must be able to end a wait on a pipe. */
        if (errno != EINTR || is_stream(file))
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot write");
    }
    return true;
}

bool pp_output_flush(OutputFile *file, Error *error)
{
    if (file->sync && !pp_make_durable(file->descriptor, error))
        return false;

    /* Network file systems report late errors from any close. Closing a duplicate gets them, and keeps the lock. */
    const int duplicate = fcntl(file->descriptor, F_DUPFD_CLOEXEC, 0);
    if (duplicate < 0 || close(duplicate) != 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot close the output");
    return true;
}

bool pp_output_publish(OutputFile *file, bool replace, Error *error)
{
    if (is_stream(file))
        return true;

    const char *temporary = file->temporary.text;
    const int result = replace ? renameat(file->folder, temporary, file->folder, file->name)
                               : rename_unless_taken(file->folder, temporary, file->name);
    if (result != 0 && errno == EEXIST)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS);
    if (result != 0)
        return pp_fail_creating(error, errno, "cannot give the output its name");

    file->temporary = (TemporaryName){""};
    if (file->sync)
        return pp_make_durable(file->folder, error);
    return true;
}

void pp_output_end(OutputFile *file)
{
    if (file->temporary.text[0])
        unlinkat(file->folder, file->temporary.text, 0);
    close(file->descriptor);
    if (!is_stream(file))
        close(file->folder);
}
