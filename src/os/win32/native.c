#include "os/win32/native.h"

#include "os/paths.h"

#include <stdlib.h>

enum { PATIENCE_MS = 2000, LONGEST_NAP_MS = 200 };

static void *fail_with(DWORD code)
{
    SetLastError(code);
    return NULL;
}

/* free() may change the last error. */
static void free_keeping_error(void *memory)
{
    const DWORD code = GetLastError();
    free(memory);
    SetLastError(code);
}

wchar_t *pp_widen(const char *text)
{
    const int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, NULL, 0);
    if (length == 0)
        return fail_with(ERROR_INVALID_NAME);

    wchar_t *wide = malloc((size_t)length * sizeof *wide);
    if (!wide)
        return fail_with(ERROR_NOT_ENOUGH_MEMORY);

    MultiByteToWideChar(CP_UTF8, 0, text, -1, wide, length);
    return wide;
}

void pp_append_narrowed(Buffer *out, const wchar_t *text)
{
    const int wide_length = (int)wcslen(text);
    if (wide_length == 0)
        return;

    const int length = WideCharToMultiByte(CP_UTF8, 0, text, wide_length, NULL, 0, NULL, NULL);
    char *added = (char *)pp_buffer_extend(out, (size_t)length);
    if (added)
        WideCharToMultiByte(CP_UTF8, 0, text, wide_length, added, length, NULL, NULL);
}

bool pp_full_path(const char *path, Buffer *out)
{
    Buffer current = {0};
    Error error;
    bool ok = pp_current_folder(&current, &error);
    if (ok)
        ok = pp_absolute_path(path, buffer_text(&current), out, &error);
    pp_buffer_free(&current);

    if (!ok)
        SetLastError(ERROR_NOT_ENOUGH_MEMORY);
    return ok;
}

static wchar_t *native_form(const char *full)
{
    /* After a colon comes the name of a hidden stream inside a file. */
    const Bytes root = pp_path_root(full);
    if (strchr(full + root.size, ':'))
        return fail_with(ERROR_INVALID_NAME);

    Buffer text = {0};
    if (bytes_have(root, 0, "//?/") || bytes_have(root, 0, "//./"))
        pp_append_format(&text, "//?/%s", full + strlen("//?/"));
    else if (bytes_have(root, 0, "//"))
        pp_append_format(&text, "//?/UNC/%s", full + strlen("//"));
    else
        pp_append_format(&text, "//?/%s", full);

    /* Without its slash a root would be the disk itself, and not its top folder. */
    if (full[root.size] == 0)
        pp_append_byte(&text, '/');

    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] == '/')
            text.data[i] = '\\';

    wchar_t *native = text.failed ? fail_with(ERROR_NOT_ENOUGH_MEMORY) : pp_widen(buffer_text(&text));
    free_keeping_error(text.data);
    return native;
}

wchar_t *pp_native_path(const char *path)
{
    Buffer full = {0};
    wchar_t *native = NULL;
    if (pp_full_path(path, &full))
        native = native_form(buffer_text(&full));

    free_keeping_error(full.data);
    return native;
}

HANDLE pp_open_handle(const char *path, DWORD access, DWORD sharing, DWORD disposition, DWORD flags)
{
    wchar_t *native = pp_native_path(path);
    if (!native)
        return INVALID_HANDLE_VALUE;

    HANDLE handle = CreateFileW(native, access, sharing, NULL, disposition, flags, NULL);
    free_keeping_error(native);
    return handle;
}

DWORD pp_attributes(const char *path)
{
    wchar_t *native = pp_native_path(path);
    if (!native)
        return INVALID_FILE_ATTRIBUTES;

    const DWORD attributes = GetFileAttributesW(native);
    free_keeping_error(native);
    return attributes;
}

bool pp_delete_file(const char *path)
{
    wchar_t *native = pp_native_path(path);
    if (!native)
        return false;

    const bool is_deleted = DeleteFileW(native);
    free_keeping_error(native);
    return is_deleted;
}

bool pp_wait_to_retry(Patience *patience)
{
    if (patience->spent_ms >= PATIENCE_MS)
        return false;

    const DWORD nap_ms = MIN(patience->spent_ms + 1, LONGEST_NAP_MS);
    Sleep(nap_ms);
    patience->spent_ms += nap_ms;
    return true;
}

bool pp_is_stream_path(const char *path)
{
    return strcmp(path, "/dev/stdout") == 0 || _stricmp(path, "NUL") == 0;
}
