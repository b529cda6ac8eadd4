#include "os/input.h"

#include "base/path.h"
#include "os/win32/native.h"

enum { LARGEST_READ = 1 << 30 };

static uint64_t join_halves(DWORD high, DWORD low)
{
    return (uint64_t)high << 32 | low;
}

/* ReFS numbers its files with 128 bits, of which the older call gives only a part. All ones stands for no number. */
static uint64_t file_number(HANDLE handle, const BY_HANDLE_FILE_INFORMATION *facts)
{
    uint64_t number = join_halves(facts->nFileIndexHigh, facts->nFileIndexLow);

    FILE_ID_INFO wide;
    if (GetFileInformationByHandleEx(handle, FileIdInfo, &wide, sizeof wide)) {
        const uint64_t upper = le64(wide.FileId.Identifier + 8);
        if (upper != 0 && upper != UINT64_MAX)
            number = le64(wide.FileId.Identifier) ^ upper * 0x9E3779B97F4A7C15u;
    }
    return number == UINT64_MAX ? 0 : number;
}

static FileInfo describe(HANDLE handle, int64_t *modified)
{
    if (GetFileType(handle) != FILE_TYPE_DISK)
        return (FileInfo){.kind = FILE_SPECIAL};

    BY_HANDLE_FILE_INFORMATION facts;
    if (!GetFileInformationByHandle(handle, &facts))
        return (FileInfo){.failure = last_error()};

    /* Windows counts in steps of 100 ns. */
    if (modified)
        *modified =
            (int64_t)(100 * join_halves(facts.ftLastWriteTime.dwHighDateTime, facts.ftLastWriteTime.dwLowDateTime));
    return (FileInfo){
        .kind = facts.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? FILE_FOLDER : FILE_REGULAR,
        .size = join_halves(facts.nFileSizeHigh, facts.nFileSizeLow),
        .id = {facts.dwVolumeSerialNumber, file_number(handle, &facts)},
    };
}

/* Such a handle can be had even while another program keeps the file to itself. */
static HANDLE open_to_look(const char *path, DWORD flags)
{
    return pp_open_handle(path, FILE_READ_ATTRIBUTES, SHARE_EVERYTHING, OPEN_EXISTING,
                          FILE_FLAG_BACKUP_SEMANTICS | flags);
}

FileInfo pp_file_info(const char *path)
{
    if (pp_is_stream_path(path))
        return (FileInfo){.kind = FILE_SPECIAL};

    HANDLE handle = open_to_look(path, 0);
    if (handle == INVALID_HANDLE_VALUE)
        return (FileInfo){.failure = last_error()};

    const FileInfo info = describe(handle, NULL);
    CloseHandle(handle);
    return info;
}

/* Symlinks and junctions. A file that OneDrive keeps is a reparse point too, but it stands for no other name. */
bool pp_is_symlink(const char *path)
{
    const DWORD attributes = pp_attributes(path);
    if (attributes == INVALID_FILE_ATTRIBUTES || !(attributes & FILE_ATTRIBUTE_REPARSE_POINT))
        return false;

    HANDLE handle = open_to_look(path, FILE_FLAG_OPEN_REPARSE_POINT);
    if (handle == INVALID_HANDLE_VALUE)
        return true;

    FILE_ATTRIBUTE_TAG_INFO tag = {0};
    GetFileInformationByHandleEx(handle, FileAttributeTagInfo, &tag, sizeof tag);
    CloseHandle(handle);
    return tag.ReparseTag == 0 || IsReparseTagNameSurrogate(tag.ReparseTag);
}

static bool add_name(const wchar_t *wide, Arena *arena, Strings *names, Error *error)
{
    if (wcscmp(wide, L".") == 0 || wcscmp(wide, L"..") == 0)
        return true;

    Buffer text = {0};
    pp_append_narrowed(&text, wide);
    const char *name = pp_arena_adopt(arena, &text);
    if (!name || !PUSH(*names, name))
        return FAIL_MEMORY(error);
    return true;
}

static bool add_names(HANDLE search, WIN32_FIND_DATAW *found, Arena *arena, Strings *names, Error *error)
{
    do {
        if (!add_name(found->cFileName, arena, names, error))
            return false;
    } while (FindNextFileW(search, found));

    if (GetLastError() != ERROR_NO_MORE_FILES)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot list the folder");
    return true;
}

bool pp_list_folder(const char *path, Arena *arena, Strings *names, Error *error)
{
    const char *everything = pp_arena_format(arena, "%s/*", *path ? path : ".");
    if (!everything)
        return FAIL_MEMORY(error);

    /* The top of the current drive must not turn into the start of a share's name. */
    if (strcmp(path, "/") == 0)
        everything = "/*";

    wchar_t *pattern = pp_native_path(everything);
    if (!pattern)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot list the folder");

    WIN32_FIND_DATAW found;
    HANDLE search = FindFirstFileExW(pattern, FindExInfoBasic, &found, FindExSearchNameMatch, NULL, 0);
    const int code = last_error();
    free(pattern);

    /* The top of an empty drive has no entries at all, not even ".". */
    if (search == INVALID_HANDLE_VALUE && code == ERROR_FILE_NOT_FOUND && pp_file_info(path).kind == FILE_FOLDER)
        return true;
    if (search == INVALID_HANDLE_VALUE)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, code, "cannot list the folder");

    const bool ok = add_names(search, &found, arena, names, error);
    FindClose(search);
    SORT(*names, pp_compare_strings);
    return ok;
}

static bool append_final_path(HANDLE handle, Buffer *out)
{
    const DWORD capacity = GetFinalPathNameByHandleW(handle, NULL, 0, 0);
    if (capacity == 0)
        return false;

    wchar_t *wide = calloc(capacity + 1, sizeof *wide);
    if (!wide) {
        out->failed = true;
        return true;
    }

    GetFinalPathNameByHandleW(handle, wide, capacity + 1, 0);
    pp_append_narrowed(out, wide);
    free(wide);
    return out->size > 0 || out->failed;
}

bool pp_real_path(const char *path, Buffer *out)
{
    HANDLE handle = open_to_look(path, 0);
    if (handle == INVALID_HANDLE_VALUE)
        return false;

    /* Some RAM disks and cloud drives cannot name their files. Those have no links either. */
    Buffer found = {0};
    if (!append_final_path(handle, &found))
        pp_append_text(&found, path);
    CloseHandle(handle);

    if (found.failed)
        out->failed = true;
    const bool ok = pp_full_path(buffer_text(&found), out);
    pp_buffer_free(&found);
    return ok;
}

static HANDLE open_to_read(const char *path)
{
    Patience patience = {0};
    for (;;) {
        HANDLE handle = pp_open_handle(path, GENERIC_READ, SHARE_EVERYTHING, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
        if (handle != INVALID_HANDLE_VALUE || GetLastError() != ERROR_SHARING_VIOLATION)
            return handle;
        if (!pp_wait_to_retry(&patience))
            return handle;
    }
}

bool pp_input_open(InputFile *file, const char *path, Error *error)
{
    *file = (InputFile){0};
    if (pp_is_stream_path(path))
        return FAIL(error, PIPEPREP_ERROR_FILE, "not a regular file");

    HANDLE handle = open_to_read(path);
    if (handle == INVALID_HANDLE_VALUE)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot open");

    file->is_open = true;
    file->descriptor = descriptor_of(handle);
    file->info = describe(handle, &file->modified);
    if (file->info.kind == FILE_REGULAR)
        return true;

    pp_input_close(file);
    if (file->info.kind == FILE_MISSING)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, file->info.failure, "cannot open");
    return FAIL(error, PIPEPREP_ERROR_FILE, "not a regular file");
}

static bool has_changed(const InputFile *file)
{
    int64_t modified = 0;
    const FileInfo now = describe(handle_of(file->descriptor), &modified);
    if (now.kind != FILE_REGULAR)
        return false;
    return now.size != file->info.size || modified != file->modified;
}

bool pp_input_read(const InputFile *file, uint64_t at, void *to, size_t size, Error *error)
{
    for (size_t done = 0; done < size;) {
        const uint64_t position = at + done;
        OVERLAPPED place = {.Offset = (DWORD)position, .OffsetHigh = (DWORD)(position >> 32)};
        const DWORD wanted = (DWORD)MIN(size - done, LARGEST_READ);

        DWORD count = 0;
        const bool is_read = ReadFile(handle_of(file->descriptor), (uint8_t *)to + done, wanted, &count, &place);
        if (!is_read && GetLastError() != ERROR_HANDLE_EOF)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot read");
        if (count == 0)
            return FAIL(error, PIPEPREP_ERROR_FILE, "the file shrank while it was being read");
        done += count;
    }

    if (at + size == file->info.size && has_changed(file))
        return FAIL(error, PIPEPREP_ERROR_FILE, "the file changed while it was being read");
    return true;
}

bool pp_input_is_in_memory(const InputFile *file)
{
    (void)file;
    return false;
}

void pp_input_close(InputFile *file)
{
    if (file->is_open)
        CloseHandle(handle_of(file->descriptor));
    file->is_open = false;
}

static bool read_to_end(HANDLE handle, size_t limit, Buffer *content, Error *error)
{
    for (;;) {
        uint8_t piece[16384];
        DWORD count = 0;
        const bool is_read = ReadFile(handle, piece, sizeof piece, &count, NULL);

        /* A pipe ends when its writer has gone. */
        if (!is_read && (GetLastError() == ERROR_BROKEN_PIPE || GetLastError() == ERROR_HANDLE_EOF))
            return true;
        if (!is_read)
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot read");
        if (count == 0)
            return true;

        pp_append(content, (Bytes){piece, count});
        if (!buffer_ok(content, error))
            return false;
        if (content->size > limit)
            return FAIL_LIMIT(error, "larger than the limit of %zu MiB", limit >> 20);
    }
}

bool pp_read_stream(const char *path, size_t limit, Buffer *content, FileId *id, Error *error)
{
    HANDLE handle = path ? open_to_read(path) : GetStdHandle(STD_INPUT_HANDLE);
    if (handle == INVALID_HANDLE_VALUE)
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot open");

    const FileInfo info = describe(handle, NULL);
    *id = info.kind == FILE_REGULAR ? info.id : (FileId){0};

    bool ok;
    if (info.kind == FILE_FOLDER)
        ok = FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, ERROR_DIRECTORY_NOT_SUPPORTED, "cannot read");
    else
        ok = read_to_end(handle, limit, content, error);

    if (path)
        CloseHandle(handle);
    return ok;
}
