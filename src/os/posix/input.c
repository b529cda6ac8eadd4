#include "os/input.h"

#include "os/posix/times.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sys/uio.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

/* macOS refuses to read 2 GiB at once. */
enum { LARGEST_READ = 1 << 30 };

static const char *or_here(const char *path)
{
    return *path ? path : ".";
}

static FileKind kind_of(const struct stat *status)
{
    if (S_ISREG(status->st_mode))
        return FILE_REGULAR;
    if (S_ISDIR(status->st_mode))
        return FILE_FOLDER;
    return FILE_SPECIAL;
}

static FileInfo info_from(const struct stat *status)
{
    const FileId id = {(uint64_t)status->st_dev, status->st_ino};
    return (FileInfo){.kind = kind_of(status), .size = (uint64_t)status->st_size, .id = id};
}

static int64_t modified_at(const struct stat *status)
{
    const struct timespec time = content_time(status);
    return (int64_t)((uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec);
}

FileInfo pp_file_info(const char *path)
{
    struct stat status;
    if (stat(or_here(path), &status) != 0)
        return (FileInfo){.failure = errno};
    return info_from(&status);
}

bool pp_is_symlink(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
}

static bool add_names(DIR *folder, Arena *arena, Strings *names, Error *error)
{
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry && errno != 0)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot list the folder");
        if (!entry)
            return true;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;

        const char *name = pp_arena_copy(arena, bytes_of(entry->d_name));
        if (!name || !PUSH(*names, name))
            return FAIL_MEMORY(error);
    }
}

bool pp_list_folder(const char *path, Arena *arena, Strings *names, Error *error)
{
    DIR *folder = opendir(or_here(path));
    if (!folder)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot list the folder");

    const bool ok = add_names(folder, arena, names, error);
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

static bool describe_input(InputFile *file, Error *error)
{
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot open");
    if (!S_ISREG(status.st_mode))
        return FAIL(error, PIPEPREP_ERROR_FILE, "not a regular file");

    file->info = info_from(&status);
    file->modified = modified_at(&status);
    return true;
}

bool pp_input_open(InputFile *file, const char *path, Error *error)
{
    file->descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    file->is_open = file->descriptor >= 0;
    if (!file->is_open)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot open");

    if (describe_input(file, error))
        return true;
    pp_input_close(file);
    return false;
}

static bool has_changed(const InputFile *file)
{
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return false;
    return (uint64_t)status.st_size != file->info.size || modified_at(&status) != file->modified;
}

bool pp_input_read(const InputFile *file, uint64_t at, void *to, size_t size, Error *error)
{
    for (size_t done = 0; done < size;) {
        const size_t wanted = MIN(size - done, LARGEST_READ);
        const ssize_t count = pread(file->descriptor, (uint8_t *)to + done, wanted, (off_t)(at + done));
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot read");
        if (count == 0)
            return FAIL(error, PIPEPREP_ERROR_FILE, "the file shrank while it was being read");
        done += (size_t)count;
    }

    if (at + size == file->info.size && has_changed(file))
        return FAIL(error, PIPEPREP_ERROR_FILE, "the file changed while it was being read");
    return true;
}

#if defined(__linux__) && defined(RWF_NOWAIT)

static bool is_on_tmpfs(int descriptor)
{
    struct statfs system;
    return fstatfs(descriptor, &system) == 0 && system.f_type == TMPFS_MAGIC;
}

/* Asks for the first, the middle and the last byte, and forbids the kernel to wait for them. */
bool pp_input_is_in_memory(const InputFile *file)
{
    for (uint64_t half = 0; half <= 2; half++) {
        uint8_t byte;
        const off_t at = (off_t)((file->info.size - 1) * half / 2);
        if (preadv2(file->descriptor, &(struct iovec){&byte, 1}, 1, at, RWF_NOWAIT) == 1)
            continue;
        if (errno == EAGAIN)
            return false;

        /* Not every file system can answer, and tmpfs is among those that cannot. */
        return is_on_tmpfs(file->descriptor);
    }
    return true;
}

#else

bool pp_input_is_in_memory(const InputFile *file)
{
    (void)file;
    return false;
}

#endif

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
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, errno, "cannot read");
        if (count == 0)
            return true;

        pp_append(content, (Bytes){piece, (size_t)count});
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
    *id = (FileId){0};
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode))
        *id = info_from(&status).id;

    const bool ok = read_to_end(descriptor, limit, content, error);
    if (path)
        close(descriptor);
    return ok;
}
