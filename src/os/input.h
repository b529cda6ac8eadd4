/* Looking at files and reading them. Nothing here writes. An empty path means the current folder. */
#ifndef PP_OS_INPUT_H
#define PP_OS_INPUT_H

#include "base/arena.h"
#include "base/list.h"
#include "os/failure.h"
#include "os/paths.h"
#include "os/system.h"

typedef enum { FILE_MISSING, FILE_REGULAR, FILE_FOLDER, FILE_SPECIAL } FileKind;

typedef struct {
    uint64_t device, inode;
} FileId;

typedef struct {
    FileKind kind;
    int failure; /* why it is FILE_MISSING, for FAIL_SYSTEM(); 0 will do for a file that is simply not there */
    uint64_t size;
    FileId id;
} FileInfo;

static inline bool same_file(FileId a, FileId b)
{
    return a.inode != 0 && a.inode == b.inode && a.device == b.device;
}

/* Follows symlinks. */
FileInfo pp_file_info(const char *path);
bool pp_is_symlink(const char *path);

/* The names in a folder, sorted by bytes. */
bool pp_list_folder(const char *path, Arena *arena, Strings *names, Error *error);

/* Sets `out` to the path with every symlink resolved; false if it is not there, or out of memory. */
bool pp_real_path(const char *path, Buffer *out);

/* The same in an arena, or the path itself where the system cannot tell. NULL when out of memory. */
static inline const char *real_path_in(Arena *arena, const char *path)
{
    Buffer real = {0};
    if (!pp_real_path(path, &real))
        pp_append_text(&real, path);
    return pp_arena_adopt(arena, &real);
}

/* A zeroed InputFile is closed. */
typedef struct {
    bool is_open;
    int descriptor;
    FileInfo info;
    int64_t modified; /* nanoseconds */
} InputFile;

/* Opens a regular file. Anything else is refused without waiting, as a FIFO would have us do. */
bool pp_input_open(InputFile *file, const char *path, Error *error);

/* Reads exactly `size` bytes. Reading up to the end also checks that the file has not changed since it was opened. */
bool pp_input_read(const InputFile *file, uint64_t at, void *to, size_t size, Error *error);

/* Whether reading it would leave the disk alone. False where the system cannot tell. */
bool pp_input_is_in_memory(const InputFile *file);
void pp_input_close(InputFile *file);

/* Reads a list or a tap file, which may be a pipe. A NULL path is standard input. `id` identifies a regular file. */
bool pp_read_stream(const char *path, size_t limit, Buffer *content, FileId *id, Error *error);

#endif
