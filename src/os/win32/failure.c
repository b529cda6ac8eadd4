#include "os/failure.h"

#include "os/win32/native.h"

#include <stdio.h>

enum { CAUSE_BYTES = 200 };

/* The common causes have the same words as on other systems, so that one manual serves. */
static const char *usual_words(int code)
{
    switch (code) {
    case 0:
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND: return "No such file or directory";
    case ERROR_ACCESS_DENIED: return "Permission denied";
    case ERROR_DIRECTORY: return "Not a directory";
    case ERROR_DIRECTORY_NOT_SUPPORTED: return "Is a directory";
    case ERROR_DISK_FULL:
    case ERROR_HANDLE_DISK_FULL: return "No space left on device";
    case ERROR_BROKEN_PIPE:
    case ERROR_NO_DATA: return "Broken pipe";
    case ERROR_FILENAME_EXCED_RANGE: return "File name too long";
    case ERROR_INVALID_NAME: return "Windows cannot hold a file of this name";
    case ERROR_FILE_READ_ONLY: return "the file is marked as read-only";
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_USER_MAPPED_FILE:
        return "another program, such as a player or a virus scanner, has the file open; close it and try again";
    default: return NULL;
    }
}

static void describe(int code, char cause[CAUSE_BYTES])
{
    const char *usual = usual_words(code);
    if (usual) {
        snprintf(cause, CAUSE_BYTES, "%s", usual);
        return;
    }

    wchar_t words[CAUSE_BYTES];
    const DWORD flags = FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS | FORMAT_MESSAGE_MAX_WIDTH_MASK;
    DWORD length = FormatMessageW(flags, NULL, (DWORD)code, 0, words, COUNT_OF(words), NULL);
    while (length > 0 && wcschr(L" .", words[length - 1]))
        length--;
    words[length] = 0;

    if (length == 0 || !WideCharToMultiByte(CP_UTF8, 0, words, -1, cause, CAUSE_BYTES, NULL, NULL))
        snprintf(cause, CAUSE_BYTES, "Windows error %d", code);
}

void pp_set_system_error(Error *error, pipeprep_status status, int code, const char *format, ...)
{
    char cause[CAUSE_BYTES];
    describe(code, cause);

    char action[sizeof error->message - sizeof cause];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(action, sizeof action, format, arguments);
    va_end(arguments);

    const bool is_memory = code == ERROR_NOT_ENOUGH_MEMORY || code == ERROR_OUTOFMEMORY;
    pp_set_error(error, is_memory ? PIPEPREP_ERROR_MEMORY : status, "%s: %s", action, cause);
}
