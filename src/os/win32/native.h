/* Between pipeprep's terms and those of Windows, for the other files here. A function that gives no Error leaves the
 * cause of a failure in GetLastError(). */
#ifndef PP_OS_WIN32_NATIVE_H
#define PP_OS_WIN32_NATIVE_H

#include "base/buffer.h"
#include "os/failure.h"

#define WIN32_LEAN_AND_MEAN
#include <windows.h>

/* Older headers of MinGW lack these. */
#ifndef ERROR_DIRECTORY_NOT_SUPPORTED
#define ERROR_DIRECTORY_NOT_SUPPORTED 336
#endif
#ifndef ERROR_DISK_QUOTA_EXCEEDED
#define ERROR_DISK_QUOTA_EXCEEDED 1295
#endif

enum { SHARE_EVERYTHING = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

/* Windows promises that a handle has 32 significant bits, so it fits where other systems keep a descriptor. */
static inline int descriptor_of(HANDLE handle)
{
    return (int)(intptr_t)handle;
}

static inline HANDLE handle_of(int descriptor)
{
    return (HANDLE)(intptr_t)descriptor;
}

static inline int last_error(void)
{
    return (int)GetLastError();
}

/* UTF-8 as UTF-16, for free(). NULL if it is not UTF-8, or when out of memory. */
wchar_t *pp_widen(const char *text);
void pp_append_narrowed(Buffer *out, const wchar_t *text);

/* Sets `out` to the clean absolute form of a path, in pipeprep's spelling. */
bool pp_full_path(const char *path, Buffer *out);

/* A path as "\\?\C:\...", for free(). In that form it may be long, and Windows takes each name as it stands: it trims
 * no dots and sees no devices. */
wchar_t *pp_native_path(const char *path);

/* CreateFileW() for one of pipeprep's paths. */
HANDLE pp_open_handle(const char *path, DWORD access, DWORD sharing, DWORD disposition, DWORD flags);
DWORD pp_attributes(const char *path);
bool pp_delete_file(const char *path);

/* Virus scanners, indexers and backup programs hold a file for a moment, so a refusal is worth another try. A zeroed
 * Patience is fresh. This sleeps and returns true, until about two seconds are spent. */
typedef struct {
    DWORD spent_ms;
} Patience;

bool pp_wait_to_retry(Patience *patience);

/* Standard output, and NUL. */
bool pp_is_stream_path(const char *path);

#endif
