/* The ranges are those of GrandOrgue's GOPipeConfig.cpp, GOSoundingPipe.cpp, GORank.cpp and GOStop.cpp. */
#include "instrument/organ/keys.h"

#include "instrument/organ/values.h"

enum { MOST_PIPES = 192, MOST_OF_A_PIPE = 100, LAST_FRAME = 158760000 };

/* The organ, each windchest, each rank and each pipe may have these. */
static const ValueRule voicing_rules[] = {
    {"AmplitudeLevel", DECIMAL_NUMBER, 0, 1000, OBJECTION_TO_TEXT},
    {"Gain", DECIMAL_NUMBER, -120, 40, OBJECTION_TO_TEXT},
    {"PitchTuning", DECIMAL_NUMBER, -1800, 1800, OBJECTION_TO_TEXT},
    {"PitchCorrection", DECIMAL_NUMBER, -1800, 1800, OBJECTION_TO_TEXT},
    {"TrackerDelay", WHOLE_NUMBER, 0, 10000, OBJECTION_TO_TEXT},
    {"Percussive", YES_OR_NO, 0, 0, OBJECTION_TO_TEXT},
};

static const ValueRule organ_rules[] = {
    {"NumberOfWindchestGroups", WHOLE_NUMBER, 1, MOST_NUMBERED, OBJECTION_TO_TEXT},
    {"NumberOfRanks", WHOLE_NUMBER, 0, MOST_NUMBERED, OBJECTION_TO_TEXT},
};

static const ValueRule stop_rules[] = {
    {"NumberOfRanks", WHOLE_NUMBER, 0, MOST_NUMBERED, OBJECTION_TO_TEXT},
    {"FirstAccessiblePipeLogicalKeyNumber", WHOLE_NUMBER, 1, 128, OBJECTION_TO_TEXT},
    {"NumberOfAccessiblePipes", WHOLE_NUMBER, 1, MOST_PIPES, OBJECTION_TO_TEXT},
};

static const ValueRule rules_of_stop_with_pipes[] = {
    {"FirstAccessiblePipeLogicalPipeNumber", WHOLE_NUMBER, 1, MOST_PIPES, OBJECTION_TO_TEXT},
};

static const ValueRule rank_rules[] = {
    {"FirstMidiNoteNumber", WHOLE_NUMBER, 0, 256, OBJECTION_TO_TEXT},
    {"NumberOfLogicalPipes", WHOLE_NUMBER, 1, MOST_PIPES, OBJECTION_TO_TEXT},
    {"MinVelocityVolume", DECIMAL_NUMBER, 0, 1000, OBJECTION_TO_TEXT},
    {"MaxVelocityVolume", DECIMAL_NUMBER, 0, 1000, OBJECTION_TO_TEXT},
};

static const ValueRule pipe_rules[] = {
    {"MIDIKeyNumber", WHOLE_NUMBER, -1, 127, OBJECTION_TO_TEXT},
    {"MIDIPitchFraction", DECIMAL_NUMBER, 0, 100, OBJECTION_TO_TEXT},
    {"AttackCount", WHOLE_NUMBER, 0, MOST_OF_A_PIPE, OBJECTION_TO_TEXT},
    {"ReleaseCount", WHOLE_NUMBER, 0, MOST_OF_A_PIPE, OBJECTION_TO_TEXT},
};

static const ValueRule file_rules[] = {
    {"", FILE_NAME, 0, 0, OBJECTION_TO_TEXT},
    {"IsTremulant", WHOLE_NUMBER, -1, 1, OBJECTION_TO_TEXT},
    {"MaxKeyPressTime", WHOLE_NUMBER, -1, LONGEST_KEY_PRESS_MS, OBJECTION_TO_TEXT},
    {"CuePoint", WHOLE_NUMBER, -1, LAST_FRAME, OBJECTION_TO_RELEASE},
    {"ReleaseEnd", WHOLE_NUMBER, -1, LAST_FRAME, OBJECTION_TO_RELEASE},
};

static const ValueRule attack_rules[] = {
    {"LoadRelease", YES_OR_NO, 0, 0, OBJECTION_TO_TEXT},
    {"AttackVelocity", WHOLE_NUMBER, 0, 127, OBJECTION_TO_TEXT},
    {"MaxTimeSinceLastRelease", WHOLE_NUMBER, -1, LONGEST_KEY_PRESS_MS, OBJECTION_TO_TEXT},
    {"AttackStart", WHOLE_NUMBER, 0, LAST_FRAME, OBJECTION_TO_LOOP},
    {"LoopCount", WHOLE_NUMBER, 0, MOST_OF_A_PIPE, OBJECTION_TO_LOOP},
    {"LoopCrossfadeLength", WHOLE_NUMBER, 0, LONGEST_CROSSFADE_MS, OBJECTION_TO_LOOP},
};

static const ValueRule loop_rules[] = {
    {"Start", WHOLE_NUMBER, 0, LAST_FRAME, OBJECTION_TO_LOOP},
    {"End", WHOLE_NUMBER, 0, LAST_FRAME, OBJECTION_TO_LOOP},
};

static const ValueRule release_rules[] = {
    {"ReleaseCrossfadeLength", WHOLE_NUMBER, 0, LONGEST_CROSSFADE_MS, OBJECTION_TO_RELEASE},
};

#define CHECK_VALUES(reader, section, prefix, rules) pp_check_values(reader, section, prefix, rules, COUNT_OF(rules))

/* A number that other values depend on. One that is absent or out of range gives `fallback`, so that a single slip is
 * named once. */
static int number_or(const OrganReader *reader, const char *section, const char *key, int most, int fallback)
{
    const int64_t number = pp_ini_integer_or(pp_ini_find(&reader->ini, section, key), 0);
    return number >= 1 && number <= most ? (int)number : fallback;
}

/* What a rank sets for its pipes, and each pipe may set again. */
static bool check_inherited_keys(const OrganReader *reader, const char *section, const char *prefix)
{
    const int windchests = number_or(reader, "Organ", "NumberOfWindchestGroups", MOST_NUMBERED, MOST_NUMBERED);
    const ValueRule rules[] = {
        {"WindchestGroup", WHOLE_NUMBER, 1, windchests, OBJECTION_TO_COUNT},
        {"HarmonicNumber", WHOLE_NUMBER, 1, 1024, OBJECTION_TO_TEXT},
        {"AcceptsRetuning", YES_OR_NO, 0, 0, OBJECTION_TO_TEXT},
    };

    if (!CHECK_VALUES(reader, section, prefix, voicing_rules))
        return false;
    return CHECK_VALUES(reader, section, prefix, rules);
}

static bool check_rank(const OrganReader *reader, const char *section)
{
    if (!CHECK_VALUES(reader, section, "", rank_rules))
        return false;
    return check_inherited_keys(reader, section, "");
}

static int count_ranks(const OrganReader *reader, const char *section)
{
    return number_or(reader, section, "NumberOfRanks", MOST_NUMBERED, 0);
}

/* `key` is such as "Rank001". It holds the number of one of the organ's ranks, and starts the keys that say which of
 * that rank's pipes the stop plays. */
static bool check_rank_of_stop(const OrganReader *reader, const char *stop, const char *key)
{
    const unsigned number = (unsigned)number_or(reader, stop, key, MOST_NUMBERED, 0);
    const Name rank = pp_numbered_name("Rank", number, "");
    const int pipes = number_or(reader, rank.text, "NumberOfLogicalPipes", MOST_PIPES, MOST_PIPES);
    const int first = number_or(reader, stop, pp_joined_name(key, "FirstPipeNumber").text, pipes, 1);
    const int keys = number_or(reader, stop, "NumberOfAccessiblePipes", MOST_PIPES, MOST_PIPES);

    const ValueRule rules[] = {
        {"", WHOLE_NUMBER, 1, count_ranks(reader, "Organ"), OBJECTION_TO_COUNT},
        {"FirstPipeNumber", WHOLE_NUMBER, 1, pipes, OBJECTION_TO_COUNT},
        {"PipeCount", WHOLE_NUMBER, 1, pipes - first + 1, OBJECTION_TO_COUNT},
        {"FirstAccessibleKeyNumber", WHOLE_NUMBER, 1, keys, OBJECTION_TO_TEXT},
    };
    return CHECK_VALUES(reader, stop, key, rules);
}

static bool object_to_absent_rank(const OrganReader *reader, const char *stop, const char *key)
{
    Definition *organ = reader->definition;
    const Place place = pp_ini_find(&reader->ini, stop, "NumberOfRanks")->place;
    const char *message = pp_arena_format(&organ->arena, "GrandOrgue will not load [%s] without %s", stop, key);
    return pp_object(organ, (Objection){OBJECTION_TO_COUNT, place, message}, reader->error);
}

static bool check_stop(const OrganReader *reader, const char *stop)
{
    if (!CHECK_VALUES(reader, stop, "", stop_rules))
        return false;

    const unsigned count = (unsigned)count_ranks(reader, stop);
    for (unsigned number = 1; number <= count; number++) {
        const Name key = pp_numbered_name("Rank", number, "");
        if (!has_value(pp_ini_find(&reader->ini, stop, key.text)))
            return object_to_absent_rank(reader, stop, key.text);
        if (!check_rank_of_stop(reader, stop, key.text))
            return false;
    }
    if (count > 0)
        return true;

    if (!CHECK_VALUES(reader, stop, "", rules_of_stop_with_pipes))
        return false;
    return check_rank(reader, stop);
}

bool pp_check_section_keys(const OrganReader *reader, const Layout *layout)
{
    if (!reader->is_for_check)
        return true;
    if (!CHECK_VALUES(reader, "Organ", "", organ_rules))
        return false;
    if (!CHECK_VALUES(reader, "Organ", "", voicing_rules))
        return false;

    const unsigned windchests = (unsigned)number_or(reader, "Organ", "NumberOfWindchestGroups", MOST_NUMBERED, 0);
    for (unsigned number = 1; number <= windchests; number++)
        if (!CHECK_VALUES(reader, pp_numbered_name("WindchestGroup", number, "").text, "", voicing_rules))
            return false;

    const unsigned ranks = (unsigned)count_ranks(reader, "Organ");
    for (unsigned number = 1; number <= ranks; number++)
        if (!check_rank(reader, pp_numbered_name("Rank", number, "").text))
            return false;

    for (unsigned number = 1; number <= MOST_NUMBERED; number++)
        if (layout->is_stop_listed[number] && !check_stop(reader, pp_numbered_name("Stop", number, "").text))
            return false;
    return true;
}

bool pp_check_pipe_keys(const OrganReader *reader, const char *section, const char *pipe)
{
    if (!reader->is_for_check)
        return true;
    if (!check_inherited_keys(reader, section, pipe))
        return false;
    return CHECK_VALUES(reader, section, pipe, pipe_rules);
}

bool pp_check_file_keys(const OrganReader *reader, const char *section, const char *prefix, const Reference *file)
{
    if (!reader->is_for_check)
        return true;
    if (!CHECK_VALUES(reader, section, prefix, file_rules))
        return false;

    const bool has_release = file->role == ROLE_RELEASE || file->loads_release;
    if (has_release && !CHECK_VALUES(reader, section, prefix, release_rules))
        return false;
    if (file->role == ROLE_RELEASE)
        return true;

    const Name stem = pp_joined_name(prefix, "Loop");
    for (unsigned number = 1; number <= file->loop_count; number++)
        if (!CHECK_VALUES(reader, section, pp_numbered_name(stem.text, number, "").text, loop_rules))
            return false;
    return CHECK_VALUES(reader, section, prefix, attack_rules);
}

bool pp_check_name_key(const OrganReader *reader, const IniEntry *entry)
{
    if (!reader->is_for_check)
        return true;
    return pp_check_value(reader, entry, &(ValueRule){.type = FILE_NAME});
}
