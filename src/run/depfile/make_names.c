#include "run/depfile/make_names.h"

#include "os/paths.h"

/* No escape takes these through make without breaking the file for ninja, or the other way round. */
#define UNWRITABLE "\\;=|*<>^`%"

/* Make drops a last space, and takes a last ':' for the rule's own and "name(member)" for a part of an archive. */
#define UNWRITABLE_AT_THE_END " :)"

#define BEYOND_OLD_NINJA "'\"&?"

enum { DELETE = 0x7F };

static bool is_writable(const char *path)
{
    for (const char *at = path; *at; at++) {
        const unsigned char byte = (unsigned char)*at;
        if (byte < ' ' || byte == DELETE || strchr(UNWRITABLE, byte))
            return false;
    }

    /* Make takes a first '~' for a home folder. */
    if (path[0] == '\0' || path[0] == '~')
        return false;
    return !strchr(UNWRITABLE_AT_THE_END, path[strlen(path) - 1]);
}

Readers pp_readers_of(const char *path)
{
    if (!is_writable(path))
        return READ_BY_NEITHER;
    if (strchr(path, '['))
        return READ_BY_MAKE;
    if (strpbrk(path, BEYOND_OLD_NINJA))
        return READ_BY_MAKE_AND_NEW_NINJA;
    return READ_BY_BOTH;
}

void pp_append_make_name(Buffer *out, const char *path)
{
    /* On Windows both tools expect a drive's colon as it is. */
    const Bytes root = pp_path_root(path);
    if (bytes_have(root, 1, ":")) {
        pp_append(out, root);
        path += root.size;
    }

    for (; *path; path++) {
        switch (*path) {
        case ' ': pp_append_text(out, "\\ "); break;
        case '#': pp_append_text(out, "\\#"); break;
        case ':': pp_append_text(out, "\\:"); break;
        case '$': pp_append_text(out, "$$"); break;

        /* To make, "a[1]" is a pattern that matches "a1". This one matches the bracket itself. */
        case '[': pp_append_text(out, "[[]"); break;
        default: pp_append_byte(out, (unsigned char)*path); break;
        }
    }
}

void pp_end_make_targets(Buffer *out)
{
    /* To make, "&:" ends a group of targets that must have a recipe. */
    if (out->size > 0 && out->data[out->size - 1] == '&')
        pp_append_byte(out, ' ');
    pp_append_byte(out, ':');
}
