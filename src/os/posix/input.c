#include "os/input.h"

#include "base/path.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

static const char *or_here(const char *path)
{
    return *path ? path : ".";
}

static FileInfo info_from(const struct stat *status)
{
    const FileKind kind = S_ISREG(status->st_mode)   ? FILE_REGULAR
                          : S_ISDIR(status->st_mode) ? FILE_FOLDER
                                                     : FILE_SPECIAL;
    return (FileInfo){.kind = kind, .size = (uint64_t)status->st_size, .id = {status->st_dev, status->st_ino}};
}

static int64_t modified_at(const struct stat *status)
{
    return (int64_t)((uint64_t)status->st_mtim.tv_sec * 1000000000 + (uint64_t)status->st_mtim.tv_nsec);
}

FileInfo pp_file_info(const char *path)
{
    struct stat status;
    return stat(or_here(path), &status) == 0 ? info_from(&status) : (FileInfo){.failure = errno};
}

bool pp_is_symlink(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

bool pp_list_folder(const char *path, Arena *arena, Strings *names, Error *error)
{
    DIR *folder = opendir(or_here(path));
    if (!folder)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot list the folder");
    bool ok = true;
    while (ok) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry) {
            ok = !errno || FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot list the folder");
            break;
        }
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        const char *name = pp_arena_copy(arena, bytes_of(entry->d_name));
        ok = (name && PUSH(*names, name)) || FAIL_MEMORY(error);
    }
    closedir(folder);
    SORT(*names, pp_compare_strings);
    return ok;
}

bool pp_real_path(const char *path, Buffer *out)
{
    char resolved[PATH_MAX];
    if (!realpath(or_here(path), resolved))
        return false;
    pp_buffer_truncate(out, 0);
    pp_append_text(out, resolved);
    return !out->failed;
}

bool pp_absolute_path(const char *path, const char *current_folder, Buffer *out, Error *error)
{
    pp_buffer_truncate(out, 0);
    pp_append_text(out, path[0] == '/' ? "/" : current_folder);
    Bytes component;
    for (Bytes rest = bytes_of(path); pp_path_next(&rest, &component);) {
        if (bytes_equal(component, bytes_of(".."))) {
            if (pp_is_symlink(buffer_text(out)))
                pp_real_path(buffer_text(out), out);
            pp_path_pop(out);
        } else if (!bytes_equal(component, bytes_of("."))) {
            pp_path_push(out, component);
        }
    }
    return buffer_ok(out, error);
}

bool pp_input_open(InputFile *file, const char *path, Error *error)
{
    struct stat status;
    file->descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    file->is_open = file->descriptor >= 0;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0) {
        pp_set_system_error(error, PIPEPREP_ERROR_FILE, errno, "cannot open");
    } else if (!S_ISREG(status.st_mode)) {
        pp_set_error(error, PIPEPREP_ERROR_FILE, "not a regular file");
    } else {
        file->info = info_from(&status);
        file->modified = modified_at(&status);
        return true;
    }
    pp_input_close(file);
    return false;
}

bool pp_input_read(const InputFile *file, uint64_t at, void *to, size_t size, Error *error)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = pread(file->descriptor, (uint8_t *)to + done, size - done, (off_t)(at + done));
        if (count == 0)
            return FAIL(error, PIPEPREP_ERROR_FILE, "the file shrank while it was being read");
        if (count < 0 && errno != EINTR)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot read");
        done += (size_t)MAX(count, 0);
    }
    struct stat status;
    if (at + size == file->info.size && fstat(file->descriptor, &status) == 0 &&
        ((uint64_t)status.st_size != file->info.size || modified_at(&status) != file->modified))
        return FAIL(error, PIPEPREP_ERROR_FILE, "the file changed while it was being read");
    return true;
}

bool pp_input_is_in_memory(const InputFile *file)
{
#if defined(__linux__) && defined(RWF_NOWAIT)
    for (uint64_t half = 0; half <= 2; half++) {
        uint8_t byte;
        struct statfs system;
        const off_t at = (off_t)((file->info.size - 1) * half / 2);
        if (preadv2(file->descriptor, &(struct iovec){&byte, 1}, 1, at, RWF_NOWAIT) != 1)
            return errno != EAGAIN && fstatfs(file->descriptor, &system) == 0 && system.f_type == TMPFS_MAGIC;
    }
    return true;
#else
    (void)file;
    return false;
#endif
}

void pp_input_close(InputFile *file)
{
    if (file->is_open)
        close(file->descriptor);
    file->is_open = false;
}

static bool read_to_end(int descriptor, size_t limit, Buffer *content, Error *error)
{
    for (;;) {
        uint8_t piece[16384];
        const ssize_t count = read(descriptor, piece, sizeof piece);
        if (count == 0)
            return true;
        if (count < 0 && errno != EINTR)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot read");
        pp_append(content, (Bytes){piece, (size_t)MAX(count, 0)});
        if (!buffer_ok(content, error))
            return false;
        if (content->size > limit)
            return FAIL_LIMIT(error, "larger than the limit of %zu MiB", limit >> 20);
    }
}

bool pp_read_stream(const char *path, size_t limit, Buffer *content, FileId *id, Error *error)
{
    const int descriptor = path ? open(path, O_RDONLY | O_NOCTTY | O_CLOEXEC) : STDIN_FILENO;
    if (descriptor < 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot open");
    struct stat status;
    *id = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) ? info_from(&status).id : (FileId){0};
    const bool ok = read_to_end(descriptor, limit, content, error);
    if (path)
        close(descriptor);
    return ok;
}
