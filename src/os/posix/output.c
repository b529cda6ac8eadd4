#include "os/output.h"

#include "base/path.h"
#include "os/input.h"
#include "os/posix/folders.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_ATTEMPTS = 100 };

/* The address tells threads apart, and the clock hosts that share a folder. */
TemporaryName pp_temporary_name(void)
{
    TemporaryName name;
    const uint64_t nanoseconds = (uint64_t)(pp_now() * 1e9);
    const unsigned long long token = nanoseconds ^ (uint64_t)(uintptr_t)&name << 20;
    snprintf(name.text, sizeof name.text, TEMPORARY_PREFIX "%x-%llx" TEMPORARY_SUFFIX, (unsigned)getpid(), token);
    return name;
}

bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error)
{
    const Descent how = {.create = true, .follow_symlinks = true, .sync = sync};
    *folder = (OutputFolder){pp_open_named_folder(bytes_of(path), how, error), sync};
    if (folder->descriptor < 0)
        return false;

    if (faccessat(folder->descriptor, ".", W_OK | X_OK, AT_EACCESS) == 0)
        return true;
    if (errno != EACCES && errno != EROFS)
        return true;
    pp_fail_creating(error, errno, "cannot write to the folder");
    close(folder->descriptor);
    folder->descriptor = -1;
    return false;
}

bool pp_output_folder_close(OutputFolder *folder, Error *error)
{
    bool ok = true;
#ifdef __linux__
    if (folder->sync && syncfs(folder->descriptor) != 0)
        ok = FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, errno, "cannot sync");
#endif
    close(folder->descriptor);
    return ok;
}

static int rename_unless_taken(int folder, const char *name, const char *new_name)
{
#ifdef RENAME_NOREPLACE
    const int result = renameat2(folder, name, folder, new_name, RENAME_NOREPLACE);
    if (result == 0 || (errno != EINVAL && errno != ENOSYS))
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

bool pp_output_move(const OutputFolder *folder, const char *relative, const char *new_name, Error *error)
{
    const int parent = pp_open_below(folder->descriptor, pp_path_folder(relative), (Descent){0}, error);
    if (parent < 0)
        return false;

    bool ok;
    if (rename_unless_taken(parent, pp_path_name(relative), new_name) == 0)
        ok = !folder->sync || pp_make_durable(parent, error);
    else if (errno == EEXIST)
        ok = FAIL(error, PIPEPREP_ERROR_EXISTS, "cannot move the old file: '%s' exists", new_name);
    else
        ok = pp_fail_creating(error, errno, "cannot move the old file");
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
    if (!pp_is_symlink(path))
        return false;
    const Bytes text = bytes_of(path);
    return bytes_have(text, 0, "/dev/fd/") || bytes_have(text, 0, "/proc/") || bytes_have(text, 0, "/dev/std");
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

bool pp_output_write(OutputFile *file, Bytes bytes, Error *error)
{
    while (bytes.size) {
        const ssize_t count = write(file->descriptor, bytes.data, bytes.size);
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
