#include "support/system.h"

#include "os/win32/native.h"

#include <stdlib.h>

void append_temporary_folder(Buffer *out)
{
    wchar_t folder[MAX_PATH + 1] = L"";
    GetTempPathW(COUNT_OF(folder), folder);
    pp_append_narrowed(out, folder);
}

bool change_folder(const char *path)
{
    wchar_t *wide = pp_widen(path);
    const bool ok = wide && SetCurrentDirectoryW(wide);
    free(wide);
    return ok;
}

bool create_folder(const char *path)
{
    wchar_t *native = pp_native_path(path);
    const bool ok = native && CreateDirectoryW(native, NULL);
    free(native);
    return ok;
}

bool remove_entry(const char *path)
{
    wchar_t *native = pp_native_path(path);
    const bool ok = native && (DeleteFileW(native) || RemoveDirectoryW(native));
    free(native);
    return ok;
}

FILE *open_file(const char *path, const char *mode)
{
    wchar_t *native = pp_native_path(path);
    wchar_t *wide_mode = pp_widen(mode);
    FILE *file = native && wide_mode ? _wfopen(native, wide_mode) : NULL;
    free(native);
    free(wide_mode);
    return file;
}

void sleep_for(unsigned milliseconds)
{
    Sleep(milliseconds);
}
