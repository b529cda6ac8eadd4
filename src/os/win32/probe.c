#include "os/probe.h"

#include "os/input.h"
#include "os/win32/folders.h"

bool pp_marker_place(Marker *marker, const char *path, size_t size, Error *error)
{
    HANDLE handle = pp_create_held(path, FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_TEMPORARY);
    if (handle == INVALID_HANDLE_VALUE && GetLastError() == ERROR_FILE_EXISTS)
        return FAIL(error, PIPEPREP_ERROR_EXISTS, "the temporary file exists");
    if (handle == INVALID_HANDLE_VALUE)
        return pp_fail_creating(error, last_error(), "cannot write to the output's folder");
    *marker = (Marker){descriptor_of(handle), path};

    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = (LONGLONG)size};
    if (size == 0 || SetFileInformationByHandle(handle, FileEndOfFileInfo, &end, sizeof end))
        return true;

    pp_fail_creating(error, last_error(), "cannot write");
    pp_marker_remove(marker);
    return false;
}

void pp_marker_remove(Marker *marker)
{
    pp_discard_held(handle_of(marker->descriptor));
}

bool pp_look_like_one_file(const char *path, const char *other)
{
    const FileInfo first = pp_file_info(path);
    const FileInfo second = pp_file_info(other);
    if (first.kind != FILE_REGULAR || first.size != second.size)
        return false;
    return same_file(first.id, second.id);
}
