/* Windows has no calls that start from an open folder, so these go by full paths. */
#include "os/output.h"

#include "base/path.h"
#include "os/input.h"
#include "os/win32/folders.h"

enum { NAME_ATTEMPTS = 100, LARGEST_WRITE = 1 << 24 };

static bool find_full_path(const char *path, Buffer *full, Error *error)
{
    if (!pp_full_path(path, full))
        return FAIL_MEMORY(error);
    return true;
}

/* Permissions are too intricate to work out, so this tries. */
static bool check_writable(const char *folder, Error *error)
{
    Arena arena = {0};
    const char *path = pp_arena_format(&arena, "%s/%s", folder, pp_temporary_name().text);
    HANDLE handle = path ? pp_create_held(path, FILE_ATTRIBUTE_TEMPORARY) : INVALID_HANDLE_VALUE;
    const int code = path ? last_error() : ERROR_NOT_ENOUGH_MEMORY;
    pp_arena_free(&arena);

    if (handle == INVALID_HANDLE_VALUE)
        return pp_fail_creating(error, code, "cannot write to the folder");
    pp_discard_held(handle);
    return true;
}

static bool prepare_folder(const char *path, Buffer *full, Error *error)
{
    if (!find_full_path(path, full, error))
        return false;
    if (!pp_create_named_folder(buffer_text(full), error))
        return false;
    return check_writable(buffer_text(full), error);
}

bool pp_output_folder_open(OutputFolder *folder, const char *path, bool sync, Error *error)
{
    Buffer full = {0};
    if (!prepare_folder(path, &full, error)) {
        pp_buffer_free(&full);
        return false;
    }

    *folder = (OutputFolder){.full_path = pp_buffer_release(&full), .sync = sync};
    return true;
}

/* Only an administrator can flush a whole disk, so `sync` covers just the files that this run wrote. */
bool pp_output_folder_close(OutputFolder *folder, Error *error)
{
    (void)error;
    pp_remove_lock_file(folder->full_path);
    free(folder->full_path);
    folder->full_path = NULL;
    return true;
}

/* Sets `path` to where a file below the folder belongs, if it can safely be there. */
static bool locate(const OutputFolder *folder, const char *relative, bool create, Buffer *path, Error *error)
{
    if (!pp_check_file_name(relative, error))
        return false;

    pp_append_text(path, folder->full_path);
    if (!pp_descend(path, pp_path_folder(relative), create, error))
        return false;

    pp_path_push(path, bytes_of(pp_path_name(relative)));
    return buffer_ok(path, error);
}

/* Windows says "access denied" for a folder, a read-only file and a file that is open. This tells them apart. */
static int explain_refusal(int code, const char *path)
{
    if (code != ERROR_ACCESS_DENIED)
        return code;

    const DWORD attributes = pp_attributes(path);
    if (attributes == INVALID_FILE_ATTRIBUTES)
        return code;
    if (attributes & FILE_ATTRIBUTE_DIRECTORY)
        return ERROR_DIRECTORY_NOT_SUPPORTED;
    if (attributes & FILE_ATTRIBUTE_READONLY)
        return ERROR_FILE_READ_ONLY;

    HANDLE alone = pp_open_handle(path, DELETE, 0, OPEN_EXISTING, FILE_FLAG_OPEN_REPARSE_POINT);
    if (alone != INVALID_HANDLE_VALUE) {
        CloseHandle(alone);
        return code;
    }

    /* A file that has gone since the refusal does not explain it. */
    return last_error() == ERROR_FILE_NOT_FOUND ? code : last_error();
}

/* "Access denied" may mean that the other program let go only just now, or that the file is about to vanish. */
static bool may_pass(int code)
{
    return code == ERROR_SHARING_VIOLATION || code == ERROR_ACCESS_DENIED;
}

static bool is_taken(int code)
{
    return code == ERROR_ALREADY_EXISTS || code == ERROR_FILE_EXISTS;
}

/* Renames an open file in one step. Returns 0, or the cause of the failure. */
static int rename_handle(HANDLE handle, const char *path, bool replace)
{
    wchar_t *native = pp_native_path(path);
    if (!native)
        return last_error();

    const size_t name_bytes = wcslen(native) * sizeof *native;
    const size_t size = sizeof(FILE_RENAME_INFO) + name_bytes;
    FILE_RENAME_INFO *request = calloc(1, size);
    if (!request) {
        free(native);
        return ERROR_NOT_ENOUGH_MEMORY;
    }
    request->ReplaceIfExists = replace;
    request->FileNameLength = (DWORD)name_bytes;
    memcpy((char *)request + offsetof(FILE_RENAME_INFO, FileName), native, name_bytes + sizeof *native);
    free(native);

    int code = 0;
    Patience patience = {0};
    do {
        const bool is_renamed = SetFileInformationByHandle(handle, FileRenameInfo, request, (DWORD)size);
        code = is_renamed ? 0 : explain_refusal(last_error(), path);
    } while (may_pass(code) && pp_wait_to_retry(&patience));

    free(request);
    return code;
}

/* A handle with which the file, and not what it may link to, can be renamed. */
static HANDLE open_to_move(const char *path)
{
    Patience patience = {0};
    for (;;) {
        HANDLE handle = pp_open_handle(path, DELETE | FILE_READ_ATTRIBUTES, SHARE_EVERYTHING, OPEN_EXISTING,
                                       FILE_FLAG_OPEN_REPARSE_POINT | FILE_FLAG_BACKUP_SEMANTICS);
        if (handle != INVALID_HANDLE_VALUE || !may_pass(last_error()))
            return handle;
        if (!pp_wait_to_retry(&patience))
            return handle;
    }
}

/* `path` is that of the file, and is changed to the new one. */
static bool move_to_name(Buffer *path, const char *new_name, Error *error)
{
    if (!pp_check_file_name(new_name, error))
        return false;

    HANDLE handle = open_to_move(buffer_text(path));
    if (handle == INVALID_HANDLE_VALUE)
        return pp_fail_creating(error, last_error(), "cannot move the old file");

    pp_buffer_truncate(path, pp_path_folder(buffer_text(path)).size);
    pp_path_push(path, bytes_of(new_name));
    const int code = path->failed ? ERROR_NOT_ENOUGH_MEMORY : rename_handle(handle, buffer_text(path), false);
    CloseHandle(handle);

    if (is_taken(code))
        return FAIL(error, PIPEPREP_ERROR_EXISTS, "cannot move the old file: '%s' exists", new_name);
    if (code != 0)
        return pp_fail_creating(error, code, "cannot move the old file");
    return true;
}

bool pp_output_move(const OutputFolder *folder, const char *relative, const char *new_name, Error *error)
{
    Buffer path = {0};
    bool ok = locate(folder, relative, false, &path, error);
    if (ok)
        ok = move_to_name(&path, new_name, error);
    pp_buffer_free(&path);
    return ok;
}

static bool is_read_only(HANDLE handle)
{
    FILE_BASIC_INFO facts;
    if (!GetFileInformationByHandleEx(handle, FileBasicInfo, &facts, sizeof facts))
        return false;
    return (facts.FileAttributes & FILE_ATTRIBUTE_READONLY) != 0;
}

/* Another worker or run may move the file at any moment, so its name is looked up only once. */
static bool check_can_be_deleted(const char *path, Error *error)
{
    HANDLE handle = open_to_move(path);
    if (handle == INVALID_HANDLE_VALUE && last_error() == ERROR_FILE_NOT_FOUND)
        return true;
    if (handle == INVALID_HANDLE_VALUE)
        return pp_fail_creating(error, last_error(), "cannot replace the old file");

    const bool is_protected = is_read_only(handle);
    CloseHandle(handle);
    if (is_protected)
        return pp_fail_creating(error, ERROR_FILE_READ_ONLY, "cannot replace the old file");
    return true;
}

bool pp_output_check_replaceable(const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer path = {0};
    bool ok = locate(folder, relative, false, &path, error);
    if (ok)
        ok = check_can_be_deleted(buffer_text(&path), error);
    if (ok) {
        pp_buffer_truncate(&path, pp_path_folder(buffer_text(&path)).size);
        ok = check_writable(buffer_text(&path), error);
    }
    pp_buffer_free(&path);
    return ok;
}

/* Other systems remove a read-only file without complaint. */
static void make_writable(const char *path)
{
    const DWORD attributes = pp_attributes(path);
    if (attributes == INVALID_FILE_ATTRIBUTES || !(attributes & FILE_ATTRIBUTE_READONLY))
        return;

    wchar_t *native = pp_native_path(path);
    if (native)
        SetFileAttributesW(native, FILE_ATTRIBUTE_NORMAL);
    free(native);
}

static bool delete_patiently(const char *path, Error *error)
{
    make_writable(path);

    Patience patience = {0};
    while (!pp_delete_file(path)) {
        const int code = explain_refusal(last_error(), path);
        if (code == ERROR_FILE_NOT_FOUND)
            return true;
        if (!may_pass(code) || !pp_wait_to_retry(&patience))
            return pp_fail_creating(error, code, "cannot remove the old file");
    }
    return true;
}

bool pp_output_remove(const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer path = {0};
    bool ok = locate(folder, relative, false, &path, error);
    if (ok)
        ok = delete_patiently(buffer_text(&path), error);
    pp_buffer_free(&path);
    return ok;
}

static bool create_temporary(OutputFile *file, const char *path, Error *error)
{
    /* A dot hides nothing on Windows. */
    const bool is_our_record = bytes_have(bytes_of(pp_path_name(path)), 0, RESERVED_PREFIX);
    const DWORD attributes = is_our_record ? FILE_ATTRIBUTE_HIDDEN : FILE_ATTRIBUTE_NORMAL;

    int code = ERROR_FILE_EXISTS;
    for (unsigned attempt = 0; attempt < NAME_ATTEMPTS && is_taken(code); attempt++) {
        file->temporary = pp_temporary_name();
        Buffer temporary = {0};
        pp_append(&temporary, pp_path_folder(path));
        pp_path_push(&temporary, bytes_of(file->temporary.text));
        if (temporary.failed) {
            pp_buffer_free(&temporary);
            return FAIL_MEMORY(error);
        }

        HANDLE handle = pp_create_held(buffer_text(&temporary), attributes);
        code = last_error();
        pp_buffer_free(&temporary);

        file->descriptor = descriptor_of(handle);
        if (handle != INVALID_HANDLE_VALUE)
            return true;
    }
    return pp_fail_creating(error, code, "cannot create the output");
}

/* Takes over `path`. */
static bool begin_at(OutputFile *file, Buffer *path, bool sync, Error *error)
{
    *file = (OutputFile){.sync = sync};
    if (!create_temporary(file, buffer_text(path), error)) {
        pp_buffer_free(path);
        return false;
    }

    file->full_path = pp_buffer_release(path);
    return true;
}

bool pp_output_begin(OutputFile *file, const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer path = {0};
    if (!locate(folder, relative, true, &path, error)) {
        pp_buffer_free(&path);
        return false;
    }
    return begin_at(file, &path, folder->sync, error);
}

static bool begin_stream(OutputFile *file, const char *path, Error *error)
{
    HANDLE handle = INVALID_HANDLE_VALUE;
    if (_stricmp(path, "NUL") == 0) {
        handle = CreateFileW(L"\\\\.\\NUL", GENERIC_WRITE, SHARE_EVERYTHING, NULL, OPEN_EXISTING, 0, NULL);
    } else {
        HANDLE process = GetCurrentProcess();
        if (!DuplicateHandle(process, GetStdHandle(STD_OUTPUT_HANDLE), process, &handle, 0, FALSE,
                             DUPLICATE_SAME_ACCESS))
            handle = INVALID_HANDLE_VALUE;
    }
    if (handle == INVALID_HANDLE_VALUE)
        return pp_fail_creating(error, last_error(), "cannot open");

    *file = (OutputFile){.descriptor = descriptor_of(handle)};
    return true;
}

static bool prepare_named_file(const char *path, Buffer *full, Error *error)
{
    if (!find_full_path(path, full, error))
        return false;
    if (pp_file_info(buffer_text(full)).kind == FILE_FOLDER)
        return pp_fail_creating(error, ERROR_DIRECTORY_NOT_SUPPORTED, "cannot open");
    if (!pp_check_file_name(pp_path_name(buffer_text(full)), error))
        return false;

    Buffer folder = {0};
    pp_append(&folder, pp_path_folder(buffer_text(full)));
    bool ok = buffer_ok(&folder, error);
    if (ok)
        ok = pp_create_named_folder(buffer_text(&folder), error);
    if (ok)
        pp_sweep_temporaries(buffer_text(&folder));
    pp_buffer_free(&folder);
    return ok;
}

bool pp_output_begin_path(OutputFile *file, const char *path, bool sync, Error *error)
{
    if (pp_is_stream_path(path))
        return begin_stream(file, path, error);

    Buffer full = {0};
    if (!prepare_named_file(path, &full, error)) {
        pp_buffer_free(&full);
        return false;
    }
    return begin_at(file, &full, sync, error);
}

static bool is_stream(const OutputFile *file)
{
    return !file->full_path;
}

bool pp_output_check_publishable(const OutputFile *file, Error *error)
{
    if (is_stream(file))
        return true;
    if (pp_attributes(file->full_path) != INVALID_FILE_ATTRIBUTES)
        return check_can_be_deleted(file->full_path, error);

    const int code = last_error();
    if (code == ERROR_INVALID_NAME || code == ERROR_FILENAME_EXCED_RANGE)
        return pp_fail_creating(error, code, "cannot give the output its name");
    return true;
}

bool pp_output_write(OutputFile *file, Bytes bytes, Error *error)
{
    while (bytes.size) {
        DWORD count;
        if (!WriteFile(handle_of(file->descriptor), bytes.data, (DWORD)MIN(bytes.size, LARGEST_WRITE), &count, NULL))
            return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, last_error(), "cannot write");
        bytes = bytes_from(bytes, count);
    }
    return true;
}

static bool make_durable(const OutputFile *file, Error *error)
{
    if (FlushFileBuffers(handle_of(file->descriptor)))
        return true;

    /* This kind of file has nothing to flush. */
    if (GetLastError() == ERROR_INVALID_FUNCTION || GetLastError() == ERROR_NOT_SUPPORTED)
        return true;
    return FAIL_SYSTEM(error, PIPEPREP_ERROR_STORAGE, last_error(), "cannot sync");
}

static bool is_on_network(const char *full_path)
{
    if (full_path[0] == '/')
        return true;

    const wchar_t drive[] = {(wchar_t)full_path[0], L':', L'\\', 0};
    return GetDriveTypeW(drive) == DRIVE_REMOTE;
}

/* Closing a handle reports nothing, so a server's late errors can only be had from a flush. */
bool pp_output_flush(OutputFile *file, Error *error)
{
    if (is_stream(file))
        return true;
    if (file->sync || is_on_network(file->full_path))
        return make_durable(file, error);
    return true;
}

bool pp_output_publish(OutputFile *file, bool replace, Error *error)
{
    if (is_stream(file))
        return true;

    const int code = rename_handle(handle_of(file->descriptor), file->full_path, replace);
    if (is_taken(code))
        return FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS);
    if (code != 0)
        return pp_fail_creating(error, code, "cannot give the output its name");

    /* Flushing a file also commits its new name. */
    file->temporary = (TemporaryName){""};
    if (file->sync)
        return make_durable(file, error);
    return true;
}

void pp_output_end(OutputFile *file)
{
    if (file->temporary.text[0])
        pp_discard_held(handle_of(file->descriptor));
    else
        CloseHandle(handle_of(file->descriptor));
    free(file->full_path);
    file->full_path = NULL;
}
