#include "instrument/organ/ranks.h"

#include "base/text.h"

/* The number in a key; 0 if there is none that could number a section. */
static unsigned number_in(const Ini *ini, const char *section, const char *key)
{
    const int64_t number = pp_ini_integer_or(pp_ini_find(ini, section, key), 0);
    return number >= 0 && number <= MOST_NUMBERED ? (unsigned)number : 0;
}

static bool take_number(Bytes *text, unsigned *number)
{
    const Bytes part = pp_before(*text, ':');
    *text = bytes_from(*text, MIN(part.size + 1, text->size));

    int64_t found;
    if (!pp_ini_integer(&(IniEntry){.value = pp_trim(part)}, &found) || found < 0 || found > MOST_NUMBERED)
        return false;
    *number = (unsigned)found;
    return true;
}

/* `target` is "MANUAL:STOP:PIPE". The stop is counted within its manual, and the pipe within the stop's first rank. */
static bool leads_to_pipe(const Layout *layout, Bytes target)
{
    unsigned manual_number, place, pipe;
    if (!take_number(&target, &manual_number) || !take_number(&target, &place) || !take_number(&target, &pipe))
        return false;
    if (manual_number < layout->first_manual || manual_number > layout->last_manual)
        return false;

    const Ini *ini = layout->ini;
    const Name manual = pp_numbered_name("Manual", manual_number, "");
    if (place == 0 || place > number_in(ini, manual.text, "NumberOfStops"))
        return false;

    const Name stop_key = pp_numbered_name("Stop", place, "");
    Name rank = pp_numbered_name("Stop", number_in(ini, manual.text, stop_key.text), "");
    if (number_in(ini, rank.text, "NumberOfRanks") > 0)
        rank = pp_numbered_name("Rank", number_in(ini, rank.text, "Rank001"), "");
    return pipe >= 1 && pipe <= number_in(ini, rank.text, "NumberOfLogicalPipes");
}

/* Only the first fault of a rank is named, since one slip often causes many. */
static bool check_rank(const OrganReader *reader, const Layout *layout, const char *section)
{
    const Ini *ini = &reader->ini;
    Arena *arena = &reader->definition->arena;
    const unsigned count = number_in(ini, section, "NumberOfLogicalPipes");

    for (unsigned number = 1; number <= count; number++) {
        const Name key = pp_numbered_name("Pipe", number, "");
        const IniEntry *pipe = pp_ini_find(ini, section, key.text);
        if (!pipe) {
            const Place place = pp_ini_find(ini, section, "NumberOfLogicalPipes")->place;
            return pp_object_to_lack(
                reader, place, pp_arena_format(arena, "GrandOrgue will not load [%s] without %s", section, key.text));
        }

        if (bytes_have(pipe->value, 0, "REF:") && !leads_to_pipe(layout, bytes_from(pipe->value, strlen("REF:"))))
            return pp_object_to_lack(
                reader, pipe->place,
                pp_arena_format(arena, "'%.*s' refers to a pipe that is not there", SHOWN(pipe->line)));
    }
    return true;
}

bool pp_check_ranks(const OrganReader *reader, const Layout *layout)
{
    if (!layout->is_whole_organ)
        return true;

    const Ini *ini = &reader->ini;
    const unsigned rank_count = number_in(ini, "Organ", "NumberOfRanks");
    for (unsigned number = 1; number <= rank_count; number++)
        if (!check_rank(reader, layout, pp_numbered_name("Rank", number, "").text))
            return false;

    for (unsigned number = 1; number <= MOST_NUMBERED; number++) {
        const Name stop = pp_numbered_name("Stop", number, "");
        if (!layout->is_stop_listed[number] || number_in(ini, stop.text, "NumberOfRanks") > 0)
            continue;
        if (!check_rank(reader, layout, stop.text))
            return false;
    }
    return true;
}
