#include "base/path.h"

#include "base/text.h"

const char *pp_path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

Bytes pp_path_folder(const char *path)
{
    return pp_path_parent(bytes_of(path));
}

const char *pp_path_extension(const char *path)
{
    const char *name = pp_path_name(path);
    const char *dot = strrchr(name, '.');
    return dot ? dot : name + strlen(name);
}

bool pp_path_has_extension(const char *path, const char *extensions)
{
    const char *extension = pp_path_extension(path);
    for (Bytes rest = bytes_of(extensions); rest.size;) {
        const Bytes candidate = pp_before(rest, ' ');
        if (pp_equal_folded(candidate, extension))
            return true;
        rest = bytes_from(rest, MIN(candidate.size + 1, rest.size));
    }
    return false;
}

bool pp_path_starts_with_drive(const char *path)
{
    if (!is_letter(path[0]) || path[1] != ':')
        return false;
    return path[2] == '/' || path[2] == '\\' || path[2] == '\0';
}

void pp_path_push(Buffer *path, Bytes name)
{
    if (path->size && name.size && path->data[path->size - 1] != '/')
        pp_append_byte(path, '/');
    pp_append(path, name);
}

const char *pp_joined_path(Arena *arena, const char *folder, Bytes name)
{
    Buffer path = {0};
    pp_append_text(&path, folder);
    pp_path_push(&path, name);
    return pp_arena_adopt(arena, &path);
}

void pp_path_pop(Buffer *path)
{
    while (path->size > 1 && path->data[path->size - 1] == '/')
        pp_buffer_truncate(path, path->size - 1);

    const char *name = pp_path_name(buffer_text(path));
    if (path->size == 0 || strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        pp_path_push(path, bytes_of(".."));
    else
        pp_buffer_truncate(path, pp_path_folder(buffer_text(path)).size);
}

bool pp_path_next_spelled(const char **rest, Bytes *part)
{
    *rest += strspn(*rest, "/\\");
    *part = (Bytes){(const uint8_t *)*rest, strcspn(*rest, "/\\")};
    *rest += part->size;
    return part->size > 0;
}

void pp_path_follow(Buffer *path, const char *spelled)
{
    Bytes part;
    while (pp_path_next_spelled(&spelled, &part)) {
        if (is_parent_name(part))
            pp_path_pop(path);
        else if (!is_own_name(part))
            pp_path_push(path, part);
    }
}

Bytes pp_path_parent(Bytes path)
{
    size_t length = path.size;
    while (length > 0 && path.data[length - 1] != '/')
        length--;
    return bytes_slice(path, 0, length > 1 ? length - 1 : length);
}

bool pp_path_next(Bytes *rest, Bytes *component)
{
    while (rest->size && rest->data[0] == '/')
        *rest = bytes_from(*rest, 1);
    *component = pp_before(*rest, '/');
    *rest = bytes_from(*rest, component->size);
    return component->size > 0;
}

const char *pp_path_below(const char *path, Bytes folder)
{
    if (strncmp(path, (const char *)folder.data, folder.size) != 0)
        return NULL;

    const char *rest = path + folder.size;
    if (*rest == '/')
        return rest + 1;
    if (*rest == '\0' || bytes_equal(folder, bytes_of("/")))
        return rest;
    return NULL;
}

Bytes pp_path_common(Bytes folder, Bytes other)
{
    size_t shared = 1;
    for (size_t i = 1; i <= MIN(folder.size, other.size); i++) {
        const int ours = i < folder.size ? folder.data[i] : '/';
        const int theirs = i < other.size ? other.data[i] : '/';
        if (ours != theirs)
            break;
        if (ours == '/')
            shared = i;
    }
    return bytes_slice(folder, 0, shared);
}

void pp_append_route(Buffer *out, const char *from_file, const char *to_file, char separator)
{
    size_t shared = 0;
    for (size_t i = 0; from_file[i] && from_file[i] == to_file[i]; i++)
        if (from_file[i] == '/')
            shared = i + 1;

    for (const char *at = from_file + shared; *at; at++) {
        if (*at == '/') {
            pp_append_text(out, "..");
            pp_append_byte(out, (uint8_t)separator);
        }
    }
    for (const char *at = to_file + shared; *at; at++)
        pp_append_byte(out, (uint8_t)(*at == '/' ? separator : *at));
}
