/* The parts of probe.h that are the same on every system. */
#include "os/probe.h"

#include "base/path.h"
#include "os/input.h"
#include "os/output.h"

/* The path of a temporary that has `name` within its own name. NULL when out of memory. */
static const char *probe_path(Arena *arena, Bytes folder, const TemporaryName *unique, Bytes name)
{
    /* A name has 255 bytes at most, and the ends of two names are where they are likeliest to differ. */
    enum { LONGEST_PART = 190 };
    Bytes part = bytes_from(name, name.size - MIN(name.size, LONGEST_PART));

    /* Windows and macOS refuse a name that starts in the middle of a UTF-8 character. */
    while (part.size < name.size && part.size > 0 && (part.data[0] & 0xC0) == 0x80)
        part = bytes_from(part, 1);

    Buffer path = {0};
    pp_append(&path, folder);
    pp_path_push(&path, bytes_of(unique->text));
    pp_append(&path, part);
    pp_append_text(&path, TEMPORARY_SUFFIX);
    return pp_arena_adopt(arena, &path);
}

/* Where no probe can be made, no file can be replaced either. */
static bool probe(Bytes folder, Bytes name, Bytes other_folder, Bytes other_name, bool *appears, Error *error)
{
    Arena arena = {0};
    const TemporaryName unique = pp_temporary_name();
    const char *made = probe_path(&arena, folder, &unique, name);
    const char *sought = probe_path(&arena, other_folder, &unique, other_name);
    const bool has_paths = made && sought;

    Marker marker;
    *appears = false;
    if (has_paths && pp_marker_place(&marker, made, 0, error)) {
        *appears = pp_file_info(sought).kind != FILE_MISSING;
        pp_marker_remove(&marker);
    }
    pp_arena_free(&arena);

    if (!has_paths)
        return FAIL_MEMORY(error);
    return true;
}

bool pp_is_same_name(const char *folder, Bytes name, Bytes other, bool *same, Error *error)
{
    *same = bytes_equal(name, other);
    if (*same)
        return true;
    return probe(bytes_of(folder), name, bytes_of(folder), other, same, error);
}

bool pp_is_same_file(const char *target, const char *other, bool *same, Error *error)
{
    *same = pp_look_like_one_file(target, other);
    if (*same || pp_file_info(target).kind != FILE_REGULAR)
        return true;

    /* If `other` is a symlink, the file behind it is the one at risk. */
    Buffer real = {0};
    if (!pp_real_path(other, &real))
        return buffer_ok(&real, error);

    Buffer spelled = {0};
    pp_append_given_path(&spelled, target);
    const char *front = buffer_text(&spelled);
    const char *behind = buffer_text(&real);

    bool ok = buffer_ok(&spelled, error);
    if (ok)
        ok = probe(pp_path_folder(front), bytes_of(pp_path_name(front)), pp_path_folder(behind),
                   bytes_of(pp_path_name(behind)), same, error);
    pp_buffer_free(&spelled);
    pp_buffer_free(&real);
    return ok;
}
