#include "instrument/organ/pipes.h"

#include "base/text.h"
#include "instrument/organ/keys.h"

typedef struct {
    const OrganReader *reader;
    Numbered section, key;
    bool is_in_stop;
    size_t voice;
} Pipe;

/* One of a pipe's files. Its keys all start with `prefix`, such as "Pipe001Release002". */
typedef struct {
    const Pipe *pipe;
    Name prefix;
    size_t reference;
} PipeFile;

static Voice *voice_of(const Pipe *pipe)
{
    return &pipe->reader->definition->voices.items[pipe->voice];
}

static Reference *reference_of(const PipeFile *file)
{
    return &file->pipe->reader->definition->references.items[file->reference];
}

static IniEntry *section_key(const Pipe *pipe, const char *key)
{
    return pp_ini_find(&pipe->reader->ini, pipe->section.name.text, key);
}

static IniEntry *pipe_key(const Pipe *pipe, const char *ending)
{
    return section_key(pipe, pp_joined_name(pipe->key.name.text, ending).text);
}

static IniEntry *file_key(const PipeFile *file, const char *ending)
{
    return section_key(file->pipe, pp_joined_name(file->prefix.text, ending).text);
}

static bool read_count(const Pipe *pipe, IniEntry *entry, bool is_unread, unsigned *count)
{
    *count = 0;
    if (!has_value(entry))
        return true;

    const int64_t number = pp_ini_integer_or(entry, -1);
    if (number < 0 || number > MOST_NUMBERED)
        return pp_reject_value(pipe->reader, entry, is_unread, "a count");

    *count = (unsigned)number;
    return true;
}

/* Leaves `frame` as it is if the key is absent or negative. */
static bool read_frame(const PipeFile *file, IniEntry *entry, SiteKind kind, bool is_unread, uint32_t *frame)
{
    const OrganReader *reader = file->pipe->reader;
    if (!has_value(entry))
        return true;

    int64_t number;
    if (!pp_ini_integer(entry, &number) || number >= NO_FRAME)
        return pp_reject_value(reader, entry, is_unread, "a number of frames");
    if (number < 0)
        return true;

    *frame = (uint32_t)number;
    Site site = pp_entry_site(reader, entry, kind, file->reference);
    site.number = *frame;
    if (!is_unread)
        pp_take_in_blanks(&site, entry);
    return pp_add_site(reader->definition, site, reader->error);
}

/* Loops beyond LoopCount are not played, but their points move with the audio too. */
static bool read_loop(const PipeFile *file, IniEntry *start, IniEntry *end, bool is_counted)
{
    const OrganReader *reader = file->pipe->reader;
    Reference *reference = reference_of(file);
    const bool is_unread = reference->is_unread || !is_counted;
    if (!is_unread && pp_ini_integer_or(start, 0) < 0)
        return pp_reject_value(reader, start, false, "a frame from 0 on");

    /* A loop with no end is kept as one that ends at 0. It is then reported like any loop that cannot be played. */
    pipeprep_loop loop = {.type = LOOP_FORWARD};
    if (!read_frame(file, start, SITE_FRAME, is_unread, &loop.start))
        return false;
    if (!read_frame(file, end, SITE_LOOP_END, is_unread, &loop.end))
        return false;
    if (!is_counted)
        return true;

    if (!PUSH(reader->definition->loops, loop))
        return FAIL_MEMORY(reader->error);
    if (reference->loop_count == 0 && end)
        reference->loop_place = end->place;
    reference->loop_count++;
    return true;
}

static bool read_loops(const PipeFile *file)
{
    unsigned count;
    if (!read_count(file->pipe, file_key(file, "LoopCount"), reference_of(file)->is_unread, &count))
        return false;

    for (unsigned number = 1; number <= MOST_NUMBERED; number++) {
        IniEntry *start = file_key(file, pp_numbered_name("Loop", number, "Start").text);
        IniEntry *end = file_key(file, pp_numbered_name("Loop", number, "End").text);
        const bool is_absent = !start && !end;
        if (is_absent && number > count)
            break;
        if (!read_loop(file, start, end, number <= count))
            return false;
        if (is_absent)
            break;
    }
    return true;
}

static bool read_positions(const PipeFile *file)
{
    Reference *reference = reference_of(file);
    IniEntry *cue = file_key(file, "CuePoint");
    IniEntry *end = file_key(file, "ReleaseEnd");
    if (!read_frame(file, cue, SITE_FRAME, reference->is_unread, &reference->cue))
        return false;
    if (!read_frame(file, end, SITE_FRAME, reference->is_unread, &reference->end))
        return false;

    if (reference->cue != NO_FRAME)
        reference->release_place = cue->place;
    else if (reference->end != NO_FRAME)
        reference->release_place = end->place;
    if (reference->role == ROLE_RELEASE)
        return true;

    if (!read_frame(file, file_key(file, "AttackStart"), SITE_FRAME, reference->is_unread, &reference->start))
        return false;
    return read_loops(file);
}

static int within(int64_t number, int least, int most)
{
    return (int)MAX(least, MIN(number, most));
}

/* Older versions of GrandOrgue have one length for all of a pipe's files, so that stands in for an absent one. */
static unsigned read_crossfade(const PipeFile *file, const char *key)
{
    const int64_t of_pipe = pp_ini_integer_or(pipe_key(file->pipe, key), 0);
    const int64_t length = pp_ini_integer_or(file_key(file, key), of_pipe);
    return (unsigned)within(length, 0, LONGEST_CROSSFADE_MS);
}

static void read_playing_rules(const PipeFile *file)
{
    Reference *reference = reference_of(file);
    reference->is_tremulant = within(pp_ini_integer_or(file_key(file, "IsTremulant"), -1), -1, 1);
    reference->max_key_press_ms =
        within(pp_ini_integer_or(file_key(file, "MaxKeyPressTime"), -1), -1, LONGEST_KEY_PRESS_MS);
    reference->release_crossfade_ms = read_crossfade(file, "ReleaseCrossfadeLength");
    if (reference->role == ROLE_RELEASE)
        return;

    reference->loop_crossfade_ms = read_crossfade(file, "LoopCrossfadeLength");
    reference->loads_release = pp_ini_flag_or(file_key(file, "LoadRelease"), !voice_of(file->pipe)->is_percussive);
}

static bool read_file(const Pipe *pipe, IniEntry *entry, Name prefix, Role role, bool is_unread)
{
    if (!has_value(entry)) {
        if (is_unread)
            return true;
        return pp_reject_value(pipe->reader, entry, false, "the name of a file");
    }

    const PipeFile file = {pipe, prefix, pipe->reader->definition->references.count};
    const Reference reference = {.role = role, .voice = pipe->voice, .is_unread = is_unread, .optional = is_unread};
    if (!pp_add_reference(pipe->reader, entry, reference))
        return false;

    read_playing_rules(&file);
    if (!read_positions(&file))
        return false;
    if (is_unread)
        return true;
    return pp_check_file_keys(pipe->reader, pipe->section.name.text, prefix.text, reference_of(&file));
}

/* `word` is "Attack" or "Release". Files beyond the pipe's count are not loaded. */
static bool read_further_files(const Pipe *pipe, const char *word, Role role)
{
    const bool pipe_is_unread = voice_of(pipe)->is_unread;
    IniEntry *count_entry = pipe_key(pipe, pp_joined_name(word, "Count").text);
    unsigned count;
    if (!read_count(pipe, count_entry, pipe_is_unread, &count))
        return false;

    const Name stem = pp_joined_name(pipe->key.name.text, word);
    for (unsigned number = 1; number <= MOST_NUMBERED; number++) {
        const Name prefix = pp_numbered_name(stem.text, number, "");
        IniEntry *entry = section_key(pipe, prefix.text);
        const bool is_unread = pipe_is_unread || number > count;

        if (entry) {
            if (!read_file(pipe, entry, prefix, role, is_unread))
                return false;
        } else if (number > count) {
            break;
        } else if (!is_unread) {
            Definition *organ = pipe->reader->definition;
            const char *message =
                pp_arena_format(&organ->arena, "GrandOrgue will not load this without %s", prefix.text);
            if (!pp_object_to_lack(pipe->reader, count_entry->place, message))
                return false;
        }
    }
    return true;
}

static bool read_gain(const Pipe *pipe, const IniEntry *first_file)
{
    const OrganReader *reader = pipe->reader;
    Definition *organ = reader->definition;

    IniEntry *entry = pipe_key(pipe, "Gain");
    if (entry) {
        double db;
        if (pp_parse_number(entry->value, &db))
            voice_of(pipe)->db = db;
        return pp_read_gain(reader, entry, pipe->voice);
    }

    const Span line = pp_span_of(reader, first_file->line);
    const Site site = {
        .owner = pipe->voice,
        .place = first_file->place,
        .standing = VALUE_ABSENT,
        .insert_at = line.at + line.length,
        .name = pp_arena_format(&organ->arena, "%sGain", pipe->key.name.text),
    };
    if (!site.name)
        return FAIL_MEMORY(reader->error);
    return pp_add_gain_site(organ, site, reader->error);
}

/* The pipe's own flag counts, or else that of its rank, its windchest or the organ. */
static bool read_inherited_flag(const Pipe *pipe, const char *key)
{
    const Ini *ini = &pipe->reader->ini;
    const int windchest = within(pp_ini_integer_or(section_key(pipe, "WindchestGroup"), 1), 1, MOST_NUMBERED);

    bool flag = pp_ini_flag_or(pp_ini_find(ini, "Organ", key), false);
    flag =
        pp_ini_flag_or(pp_ini_find(ini, pp_numbered_name("WindchestGroup", (unsigned)windchest, "").text, key), flag);
    flag = pp_ini_flag_or(section_key(pipe, key), flag);
    return pp_ini_flag_or(pipe_key(pipe, key), flag);
}

/* NULL if GrandOrgue reads the pipe. */
static const char *why_pipe_is_unread(const Pipe *pipe, const Layout *layout)
{
    const char *reason = pp_why_unread(layout, pipe->section.name.text);
    if (reason)
        return reason;
    if (pipe->is_in_stop && pp_ini_integer_or(section_key(pipe, "NumberOfRanks"), 0) > 0)
        return "its NumberOfRanks makes it play the pipes of ranks";
    if (!pipe->key.is_regular)
        return "their numbers do not have three digits";

    const int64_t count = pp_ini_integer_or(section_key(pipe, "NumberOfLogicalPipes"), MOST_NUMBERED);
    if (pipe->key.number < 1 || pipe->key.number > count)
        return "they are beyond NumberOfLogicalPipes";
    return NULL;
}

/* The pipes of a rank usually stand together, and then share one copy of its names. */
static bool name_voice(const Pipe *pipe, Voice *voice)
{
    Definition *organ = pipe->reader->definition;
    const Voice *previous = organ->voices.count ? &organ->voices.items[organ->voices.count - 1] : NULL;
    if (previous && strcmp(previous->section, pipe->section.name.text) == 0) {
        voice->section = previous->section;
        voice->rank_name = previous->rank_name;
        return true;
    }

    enum { LONGEST_RANK_NAME = 200 };
    const IniEntry *name = section_key(pipe, "Name");
    voice->section = pp_arena_copy(&organ->arena, bytes_of(pipe->section.name.text));
    voice->rank_name = voice->section;
    if (has_value(name) && name->value.size <= LONGEST_RANK_NAME)
        voice->rank_name = pp_ini_text(&pipe->reader->ini, name, &organ->arena);
    return voice->section && voice->rank_name;
}

static bool add_voice(Pipe *pipe, bool is_unread)
{
    Definition *organ = pipe->reader->definition;
    Voice voice = pp_new_voice();
    voice.pipe = pipe->key.number;
    voice.is_unread = is_unread;
    voice.is_percussive = read_inherited_flag(pipe, "Percussive");
    if (voice.is_percussive)
        voice.has_independent_release = read_inherited_flag(pipe, "HasIndependentRelease");

    pipe->voice = organ->voices.count;
    if (!name_voice(pipe, &voice) || !PUSH(organ->voices, voice))
        return FAIL_MEMORY(pipe->reader->error);
    return true;
}

static bool identify(Pipe *pipe, const IniEntry *entry)
{
    if (!pp_is_numbered(entry->key, "Pipe", &pipe->key))
        return false;

    pipe->is_in_stop = pp_is_numbered(entry->section, "Stop", &pipe->section);
    if (!pipe->is_in_stop && !pp_is_numbered(entry->section, "Rank", &pipe->section))
        return false;

    /* Another spelling of the same key may be the one that counts. */
    return section_key(pipe, pipe->key.name.text) == entry;
}

bool pp_read_pipe(const OrganReader *reader, const Layout *layout, IniEntry *entry)
{
    Pipe pipe = {.reader = reader};
    if (!identify(&pipe, entry))
        return true;

    const char *why_unread = why_pipe_is_unread(&pipe, layout);
    const bool is_unread = why_unread != NULL;
    const bool stands_in = bytes_equal(entry->value, bytes_of("DUMMY")) || bytes_have(entry->value, 0, "REF:");
    if (is_unread && (stands_in || !has_value(entry)))
        return true;
    if (stands_in)
        return pp_check_name_key(reader, entry);
    if (is_unread)
        pp_warn_alike(&reader->definition->warnings, why_unread,
                      "[%s] has pipes that GrandOrgue never loads, because %s", pipe.section.name.text, why_unread);

    if (!add_voice(&pipe, is_unread))
        return false;
    if (!read_file(&pipe, entry, pipe.key.name, ROLE_ATTACK, is_unread))
        return false;
    if (!read_further_files(&pipe, "Attack", ROLE_ATTACK))
        return false;
    if (!read_further_files(&pipe, "Release", ROLE_RELEASE))
        return false;
    if (!read_gain(&pipe, entry))
        return false;
    if (is_unread)
        return true;
    return pp_check_pipe_keys(reader, pipe.section.name.text, pipe.key.name.text);
}
