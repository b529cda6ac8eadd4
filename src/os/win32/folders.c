#include "os/win32/folders.h"

#include "base/path.h"
#include "os/input.h"
#include "os/output.h"

/* Trouble with the medium would hit every later file too, so it is told apart from trouble with one name. */
static bool is_trouble_with_medium(int code)
{
    switch (code) {
    case ERROR_CRC:
    case ERROR_DISK_FULL:
    case ERROR_DISK_QUOTA_EXCEEDED:
    case ERROR_HANDLE_DISK_FULL:
    case ERROR_IO_DEVICE:
    case ERROR_NETNAME_DELETED:
    case ERROR_NOT_READY:
    case ERROR_WRITE_PROTECT: return true;
    default: return false;
    }
}

bool pp_fail_creating(Error *error, int code, const char *action)
{
    const pipeprep_status status = is_trouble_with_medium(code) ? PIPEPREP_ERROR_STORAGE : PIPEPREP_ERROR_FILE;
    return FAIL_SYSTEM(error, status, code, "%s", action);
}

static bool create_folder(const char *path, Error *error)
{
    wchar_t *native = pp_native_path(path);
    const bool is_created = native && CreateDirectoryW(native, NULL);
    const int code = last_error();
    free(native);

    /* Another worker may have been quicker. */
    if (is_created || code == ERROR_ALREADY_EXISTS)
        return true;
    return pp_fail_creating(error, code, "cannot create the output's folder");
}

/* A disk that is mounted on a folder looks like a junction. */
static bool is_mounted_disk(const char *path)
{
    Arena arena = {0};
    const char *inside = pp_arena_format(&arena, "%s/x", path);
    wchar_t *native = inside ? pp_native_path(inside) : NULL;
    pp_arena_free(&arena);
    if (!native)
        return false;

    /* The call wants the folder with its last backslash. */
    native[wcslen(native) - 1] = 0;
    wchar_t volume[MAX_PATH];
    const bool is_mounted = GetVolumeNameForVolumeMountPointW(native, volume, MAX_PATH);
    free(native);
    return is_mounted;
}

static bool enter_folder(const char *path, bool create, Error *error)
{
    DWORD attributes = pp_attributes(path);
    if (attributes == INVALID_FILE_ATTRIBUTES && create) {
        if (!create_folder(path, error))
            return false;
        attributes = pp_attributes(path);
    }

    if (attributes == INVALID_FILE_ATTRIBUTES)
        return pp_fail_creating(error, last_error(), "cannot create the output's folder");
    if (!(attributes & FILE_ATTRIBUTE_DIRECTORY))
        return pp_fail_creating(error, ERROR_DIRECTORY, "cannot create the output's folder");

    if (!(attributes & FILE_ATTRIBUTE_REPARSE_POINT))
        return true;
    if (!pp_is_symlink(path) || is_mounted_disk(path))
        return true;
    return FAIL(error, PIPEPREP_ERROR_FILE, "'%s' in the output folder is a symlink, which is not followed",
                pp_path_name(path));
}

bool pp_descend(Buffer *path, Bytes relative, bool create, Error *error)
{
    Bytes component;
    while (pp_path_next(&relative, &component)) {
        pp_path_push(path, component);
        if (!buffer_ok(path, error))
            return false;
        if (!enter_folder(buffer_text(path), create, error))
            return false;
    }
    return buffer_ok(path, error);
}

/* Shortens `path` to the deepest folder of it that exists. */
static bool find_existing_part(Buffer *path, Error *error)
{
    for (;;) {
        const char *text = buffer_text(path);
        const FileInfo info = pp_file_info(text);
        if (info.kind == FILE_FOLDER)
            return true;
        if (info.kind != FILE_MISSING)
            return pp_fail_creating(error, ERROR_DIRECTORY, "cannot open the folder");
        if (path->size <= pp_path_root(text).size)
            return pp_fail_creating(error, info.failure, "cannot open the folder");

        pp_buffer_truncate(path, pp_path_folder(text).size);
    }
}

static bool create_missing_part(Buffer *path, const char *full, Error *error)
{
    if (!buffer_ok(path, error))
        return false;
    if (!find_existing_part(path, error))
        return false;

    const char *missing = full + path->size;
    if (!pp_check_file_name(missing, error))
        return false;
    return pp_descend(path, bytes_of(missing), true, error);
}

bool pp_create_named_folder(const char *full, Error *error)
{
    Buffer path = {0};
    pp_append_text(&path, full);
    const bool ok = create_missing_part(&path, full, error);
    pp_buffer_free(&path);
    return ok;
}

HANDLE pp_create_held(const char *path, DWORD attributes)
{
    return pp_open_handle(path, GENERIC_WRITE | FILE_READ_ATTRIBUTES | DELETE, FILE_SHARE_READ, CREATE_NEW, attributes);
}

void pp_discard_held(HANDLE handle)
{
    FILE_DISPOSITION_INFO disposition = {TRUE};
    SetFileInformationByHandle(handle, FileDispositionInfo, &disposition, sizeof disposition);
    CloseHandle(handle);
}

void pp_sweep_temporaries(const char *folder)
{
    Arena arena = {0};
    Strings names = {0};
    Error ignored;
    pp_list_folder(folder, &arena, &names, &ignored);

    for (size_t i = 0; i < names.count; i++) {
        if (!pp_is_temporary_name(names.items[i]))
            continue;

        /* Windows refuses while the file's writer lives. */
        Buffer path = {0};
        pp_append_text(&path, folder);
        pp_path_push(&path, bytes_of(names.items[i]));
        if (!path.failed)
            pp_delete_file(buffer_text(&path));
        pp_buffer_free(&path);
    }

    free(names.items);
    pp_arena_free(&arena);
}
