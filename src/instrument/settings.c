#include "instrument/settings.h"

#include <math.h>

bool pp_settings_are_for(const Definition *settings, const Definition *organ)
{
    if (!settings->church_name || !organ->church_name || !*settings->church_name)
        return false;
    return strcmp(settings->church_name, organ->church_name) == 0;
}

/* NULL when out of memory. */
static const char *name_of(const Voice *voice, Arena *arena)
{
    return pp_arena_format(arena, "%s/%u", voice->section, voice->pipe);
}

static bool index_pipes(const Definition *organ, Map *pipes, Arena *names)
{
    for (size_t i = 0; i < organ->voices.count; i++) {
        const char *name = name_of(&organ->voices.items[i], names);
        if (!name)
            return false;

        /* "Pipe1" is never read, and must not hide "Pipe001". */
        const bool is_known = pp_map_get(pipes, bytes_of(name)) != NOT_FOUND;
        if (is_known && organ->voices.items[i].is_unread)
            continue;
        if (!pp_map_put(pipes, bytes_of(name), i))
            return false;
    }
    return true;
}

static bool match_pipes(Definition *settings, Definition *organ, Map *pipes, Arena *names)
{
    if (!index_pipes(organ, pipes, names))
        return false;

    for (size_t i = 0; i < settings->voices.count; i++) {
        Voice *saved = &settings->voices.items[i];
        const char *name = name_of(saved, names);
        if (!name)
            return false;

        saved->organ_voice = pp_map_get(pipes, bytes_of(name));
        if (saved->organ_voice == NOT_FOUND)
            continue;

        Voice *pipe = &organ->voices.items[saved->organ_voice];
        saved->is_unread = pipe->is_unread;
        if (pipe->is_unread)
            continue;

        pipe->least_scale = fmax(pipe->least_scale, saved->least_scale);
        pipe->most_scale = fmin(pipe->most_scale, saved->most_scale);
    }
    return true;
}

bool pp_settings_attach(Definition *settings, Definition *organ, Error *error)
{
    Map pipes = {0};
    Arena names = {0};

    const bool had_memory = match_pipes(settings, organ, &pipes, &names);

    pp_map_free(&pipes);
    pp_arena_free(&names);
    if (!had_memory)
        return FAIL_MEMORY(error);
    return true;
}
