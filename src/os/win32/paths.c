#include "os/paths.h"

#include "base/path.h"
#include "base/text.h"
#include "os/win32/native.h"

#include <stdlib.h>

enum { DRIVE_LENGTH = sizeof "C:" - 1, LONGEST_NAME = 255 };

static bool is_separator(char c)
{
    return c == '/' || c == '\\';
}

static bool starts_with_drive(const char *path)
{
    return is_letter(path[0]) && path[1] == ':';
}

static void append_with_slashes(Buffer *out, const char *path)
{
    for (; *path; path++)
        pp_append_byte(out, *path == '\\' ? '/' : (uint8_t)*path);
}

/* Leaves out the "\\?\" or "\\.\" before a drive or a share. */
static void append_without_prefix(Buffer *out, const char *path)
{
    const bool has_prefix =
        is_separator(path[0]) && is_separator(path[1]) && (path[2] == '?' || path[2] == '.') && is_separator(path[3]);
    const char *rest = has_prefix ? path + strlen("//?/") : NULL;

    if (rest && starts_with_drive(rest)) {
        append_with_slashes(out, rest);
    } else if (rest && _strnicmp(rest, "UNC", 3) == 0 && is_separator(rest[3])) {
        pp_append_byte(out, '/');
        append_with_slashes(out, rest + strlen("UNC"));
    } else {
        append_with_slashes(out, path);
    }
}

/* `place` is "." or a drive such as "D:", for which Windows remembers a current folder of its own. */
static bool append_current_folder(Buffer *out, const wchar_t *place)
{
    const DWORD capacity = GetFullPathNameW(place, 0, NULL, NULL);
    if (capacity == 0)
        return false;

    wchar_t *folder = calloc(capacity, sizeof *folder);
    Buffer text = {.failed = !folder};
    if (folder) {
        GetFullPathNameW(place, capacity, folder, NULL);
        pp_append_narrowed(&text, folder);
    }
    free(folder);

    append_without_prefix(out, buffer_text(&text));
    if (text.failed)
        out->failed = true;
    pp_buffer_free(&text);
    return true;
}

void pp_append_given_path(Buffer *out, const char *given)
{
    if (!starts_with_drive(given) || is_separator(given[DRIVE_LENGTH])) {
        append_without_prefix(out, given);
        return;
    }

    const wchar_t drive[] = {(wchar_t)given[0], L':', 0};
    if (!append_current_folder(out, drive))
        pp_append(out, bytes_slice(bytes_of(given), 0, DRIVE_LENGTH));

    const char *rest = given + DRIVE_LENGTH;
    if (*rest && out->size > 0 && out->data[out->size - 1] != '/')
        pp_append_byte(out, '/');
    append_with_slashes(out, rest);
}

Bytes pp_path_root(const char *path)
{
    const Bytes whole = bytes_of(path);
    if (starts_with_drive(path))
        return bytes_slice(whole, 0, DRIVE_LENGTH);
    if (path[0] != '/')
        return bytes_slice(whole, 0, 0);
    if (path[1] != '/')
        return bytes_slice(whole, 0, 1);

    size_t end = strlen("//");
    end += strcspn(path + end, "/");
    if (path[end] == '/')
        end += 1 + strcspn(path + end + 1, "/");
    return bytes_slice(whole, 0, end);
}

/* As Windows does, this takes ".." as text, whatever links lie on the way. */
static void push_components(Buffer *out, Bytes rest)
{
    const size_t root_size = pp_path_root(buffer_text(out)).size;
    Bytes component;
    while (pp_path_next(&rest, &component)) {
        if (bytes_equal(component, bytes_of(".")))
            continue;

        if (!bytes_equal(component, bytes_of("..")))
            pp_path_push(out, component);
        else if (out->size > root_size)
            pp_buffer_truncate(out, pp_path_folder(buffer_text(out)).size);
    }
}

bool pp_absolute_path(const char *path, const char *current_folder, Buffer *out, Error *error)
{
    /* Our own spelling of the top of a drive must not be taken for the current folder on it. */
    Buffer spelled = {0};
    if (starts_with_drive(path) && path[DRIVE_LENGTH] == 0)
        pp_append_text(&spelled, path);
    else
        pp_append_given_path(&spelled, path);

    const Bytes root = pp_path_root(buffer_text(&spelled));
    pp_buffer_truncate(out, 0);
    if (root.size == 0)
        pp_append_text(out, current_folder);
    else if (bytes_equal(root, bytes_of("/")))
        pp_append(out, pp_path_root(current_folder));
    else
        pp_append(out, root);

    if (starts_with_drive(buffer_text(out)) && out->data[0] >= 'a')
        out->data[0] -= 'a' - 'A';
    push_components(out, bytes_from(buffer_bytes(&spelled), root.size));

    if (spelled.failed)
        out->failed = true;
    pp_buffer_free(&spelled);
    return buffer_ok(out, error);
}

bool pp_current_folder(Buffer *out, Error *error)
{
    Buffer folder = {0};
    if (!append_current_folder(&folder, L"."))
        return FAIL_SYSTEM(error, PIPEPREP_ERROR_FILE, last_error(), "cannot find the current folder");

    bool ok = buffer_ok(&folder, error);
    if (ok)
        ok = pp_absolute_path(buffer_text(&folder), "", out, error);
    pp_buffer_free(&folder);
    return ok;
}

/* A device's name counts with any extension, and with spaces before the dot. */
static bool is_device(Bytes name)
{
    Bytes stem = pp_before(name, '.');
    while (stem.size > 0 && stem.data[stem.size - 1] == ' ')
        stem.size--;

    static const char *const devices[] = {"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"};
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (pp_equal_folded(stem, devices[i]))
            return true;

    const Bytes family = bytes_slice(stem, 0, MIN(stem.size, 3));
    if (!pp_equal_folded(family, "COM") && !pp_equal_folded(family, "LPT"))
        return false;

    /* The last three are the raised digits 1, 2 and 3. */
    static const char *const numbers[] = {"1", "2", "3", "4",        "5",        "6",
                                          "7", "8", "9", "\xC2\xB9", "\xC2\xB2", "\xC2\xB3"};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (bytes_equal(bytes_from(stem, family.size), bytes_of(numbers[i])))
            return true;
    return false;
}

/* NULL for a name that Windows can hold. */
static const char *fault_of(Bytes name)
{
    for (size_t i = 0; i < name.size; i++) {
        if (name.data[i] < ' ')
            return "it has a control character";
        if (strchr("<>:\"|?*\\", name.data[i]))
            return "it has one of the characters < > : \" | ? * \\";
    }

    const uint8_t last = name.data[name.size - 1];
    if (last == '.' || last == ' ')
        return "it ends in a dot or a space";
    if (is_device(name))
        return "it is the name of a device";

    const int length =
        MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, (const char *)name.data, (int)name.size, NULL, 0);
    if (length == 0)
        return "it is not valid Unicode";
    if (length > LONGEST_NAME)
        return "it is longer than 255 characters";
    return NULL;
}

bool pp_check_file_name(const char *relative, Error *error)
{
    Bytes name;
    for (Bytes rest = bytes_of(relative); pp_path_next(&rest, &name);) {
        const char *fault = fault_of(name);
        if (fault)
            return FAIL(error, PIPEPREP_ERROR_FILE, "Windows cannot hold the name '%.*s': %s", (int)name.size,
                        (const char *)name.data, fault);
    }
    return true;
}
