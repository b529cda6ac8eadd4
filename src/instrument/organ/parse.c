#include "instrument/organ.h"

#include "base/path.h"
#include "base/text.h"
#include "instrument/gzip.h"
#include "instrument/ini.h"

#include <math.h>
#include <stdio.h>

#define SHOWN_FILES ".png .bmp .jpg .jpeg .gif .ico .html .htm .txt .pdf"

enum { LEAST_GAIN = -120, MOST_GAIN = 40, MOST_NUMBERED = 999 };

typedef struct {
    Definition *definition;
    const char *file;
    Ini ini;
    Error *error;
} Reader;

static Place place_of(const Reader *reader, const IniEntry *entry)
{
    return (Place){reader->file, entry->number};
}

static Span span_of(const Reader *reader, Bytes part)
{
    return (Span){(size_t)(part.data - reader->definition->text.data), part.size};
}

static Bytes section_of(const IniEntry *entry)
{
    return (Bytes){(const uint8_t *)entry->name, (size_t)(entry->key - entry->name)};
}

/* Takes a word and the digits after it off the front of `text`. */
static bool take_numbered(const char **text, const char *word, unsigned *number)
{
    const size_t length = strlen(word);
    if (strncmp(*text, word, length) != 0 || !is_digit((*text)[length]))
        return false;
    for (*text += length, *number = 0; is_digit(**text); ++*text)
        *number = MIN(*number, 100000000u) * 10 + (unsigned)(**text - '0');
    return true;
}

static bool read_number(const Reader *reader, const IniEntry *entry, double least, double most, double *value)
{
    if (entry && !(pp_parse_number(entry->value, value) && *value >= least && *value <= most))
        return FAIL_IN(reader->error, place_of(reader, entry), "'%.*s' needs a number from %.0f to %.0f",
                       SHOWN(entry->line), least, most);
    return true;
}

/* Leaves `value` as it is if the key is absent. */
static bool read_count(const Reader *reader, Bytes start, const char *end, double *value)
{
    return read_number(reader, pp_ini_find(&reader->ini, start, end), 0, UINT32_MAX - 1, value);
}

static bool read_loops(const Reader *reader, const IniEntry *sample, Reference *reference)
{
    reference->first_loop = reader->definition->loops.count;
    for (unsigned number = 1; number <= MOST_NUMBERED; number++, reference->loop_count++) {
        char start_key[24], end_key[24];
        snprintf(start_key, sizeof start_key, "loop%03ustart", number);
        snprintf(end_key, sizeof end_key, "loop%03uend", number);
        double start = 0, end = -1;
        if (!read_count(reader, bytes_of(sample->name), start_key, &start) ||
            !read_count(reader, bytes_of(sample->name), end_key, &end))
            return false;
        if (end < 0)
            break;
        if (!PUSH(reader->definition->loops, (pipeprep_loop){(uint32_t)start, (uint32_t)end, LOOP_FORWARD}))
            return FAIL_MEMORY(reader->error);
    }
    return true;
}

static const char *decoded(Definition *definition, Bytes value)
{
    Buffer text = {0};
    (definition->is_latin1 ? pp_append_latin1_as_utf8 : pp_append)(&text, value);
    return pp_arena_adopt(&definition->arena, &text);
}

static bool add_reference(const Reader *reader, const IniEntry *entry, size_t voice, bool optional)
{
    Definition *definition = reader->definition;
    Reference reference = {.path = decoded(definition, entry->value),
                           .span = span_of(reader, entry->value),
                           .place = place_of(reader, entry),
                           .voice = voice,
                           .optional = optional};
    /* Older versions of GrandOrgue take a semicolon as part of the name, and some authors save UTF-8 with no mark. */
    const Bytes whole = pp_trim(bytes_from(entry->line, (size_t)(entry->value.data - entry->line.data)));
    const bool differs = reference.path && !bytes_equal(whole, bytes_of(reference.path));
    if (!reference.path || (differs && !(reference.literal = pp_arena_copy(&definition->arena, whole))))
        return FAIL_MEMORY(reader->error);
    if (!entry->value.size && !optional)
        return FAIL_IN(reader->error, reference.place, "'%.*s' names no file", SHOWN(entry->line));
    return (voice == NOT_FOUND || read_loops(reader, entry, &reference)) &&
           (PUSH(definition->references, reference) || FAIL_MEMORY(reader->error));
}

/* `kind` is "attack" or "release". Files beyond the pipe's count are not loaded, so they may be missing. */
static bool add_extra_samples(const Reader *reader, const IniEntry *pipe, const char *kind, size_t voice, bool unused)
{
    char key[24];
    double count = 0;
    snprintf(key, sizeof key, "%scount", kind);
    if (!read_count(reader, bytes_of(pipe->name), key, &count))
        return false;
    for (unsigned number = 1; number <= MOST_NUMBERED; number++) {
        snprintf(key, sizeof key, "%s%03u", kind, number);
        const IniEntry *entry = pp_ini_find(&reader->ini, bytes_of(pipe->name), key);
        if (!entry && number > count)
            break;
        if (entry && !add_reference(reader, entry, voice, unused || number > count))
            return false;
    }
    return true;
}

static bool add_existing_gain(const Reader *reader, const IniEntry *entry, size_t voice)
{
    GainSite site = {voice, span_of(reader, entry->value), "", "", 0, place_of(reader, entry)};
    return read_number(reader, entry, LEAST_GAIN, MOST_GAIN, &site.db) &&
           (PUSH(reader->definition->gains, site) || FAIL_MEMORY(reader->error));
}

static const char *line_end_near(const Reader *reader, const IniEntry *entry)
{
    const Bytes text = buffer_bytes(&reader->definition->text);
    const Span line = span_of(reader, entry->line);
    const bool is_last = line.at + line.length == text.size;
    const size_t at = is_last ? line.at - MIN(line.at, 2) : line.at + line.length;
    return bytes_have(text, at, "\r\n") ? "\r\n" : bytes_have(text, at + is_last, "\r") ? "\r" : "\n";
}

static bool add_gain(const Reader *reader, const IniEntry *pipe, size_t voice)
{
    const IniEntry *existing = pp_ini_find(&reader->ini, bytes_of(pipe->name), "gain");
    if (existing)
        return add_existing_gain(reader, existing, voice);
    const Span line = span_of(reader, pipe->line);
    const char *new_line = pp_arena_format(&reader->definition->arena, "%sPipe%sGain=", line_end_near(reader, pipe),
                                           pipe->key + strlen("pipe"));
    const GainSite site = {voice, {line.at + line.length, 0}, new_line, "", 0, place_of(reader, pipe)};
    return (new_line && PUSH(reader->definition->gains, site)) || FAIL_MEMORY(reader->error);
}

static bool read_pipe(const Reader *reader, const IniEntry *pipe, unsigned number)
{
    Definition *organ = reader->definition;
    const char *section = pipe->name;
    unsigned ignored;
    const bool in_stop = take_numbered(&section, "stop", &ignored);
    double ranks = 0, pipes = INFINITY;
    if (!(in_stop || take_numbered(&section, "rank", &ignored)) || *section != ']' ||
        pp_equal_folded(pipe->value, "DUMMY") || bytes_have(pipe->value, 0, "REF:"))
        return true;
    if ((in_stop && !read_count(reader, section_of(pipe), "numberofranks", &ranks)) ||
        !read_count(reader, section_of(pipe), "numberoflogicalpipes", &pipes))
        return false;
    if (ranks > 0)
        return true;
    const size_t voice = organ->voice_count++;
    const char *name = pp_arena_copy(&organ->arena, bytes_of(pipe->name));
    if (!name || !pp_map_put(&organ->voice_names, bytes_of(name), voice))
        return FAIL_MEMORY(reader->error);
    return add_reference(reader, pipe, voice, number > pipes) &&
           add_extra_samples(reader, pipe, "attack", voice, number > pipes) &&
           add_extra_samples(reader, pipe, "release", voice, number > pipes) && add_gain(reader, pipe, voice);
}

static bool names_shown_file(const IniEntry *entry)
{
    if (!strstr(entry->key, "image") && !strstr(entry->key, "mask") && !strstr(entry->key, "bitmap") &&
        strcmp(entry->key, "infofilename") != 0)
        return false;
    char ending[8];
    const Bytes last = bytes_from(entry->value, entry->value.size - MIN(entry->value.size, sizeof ending - 1));
    snprintf(ending, sizeof ending, "%.*s", (int)last.size, (const char *)last.data);
    return pp_path_has_extension(ending, SHOWN_FILES);
}

/* A saved PipeNNNUserGain replaces the pipe's gain, so it must take up the scale too. In a definition such settings
 * stand in sections whose names start with an underscore. */
static bool read_saved_gains(const Reader *reader, const Definition *organ, const char *section_prefix)
{
    for (size_t i = 0; i < reader->ini.entries.count; i++) {
        const IniEntry *entry = &reader->ini.entries.items[i];
        const char *rest = entry->key, *name = entry->name + strlen(section_prefix);
        unsigned number;
        if (!bytes_have(bytes_of(entry->name), 0, section_prefix) || !take_numbered(&rest, "pipe", &number) ||
            strcmp(rest, "usergain") != 0)
            continue;
        const size_t voice = pp_map_get(&organ->voice_names, (Bytes){(const uint8_t *)name, (size_t)(rest - name)});
        if (voice != NOT_FOUND && !add_existing_gain(reader, entry, voice))
            return false;
    }
    return true;
}

static bool read_organ(const Reader *reader)
{
    size_t defining = 0; /* entries that are not saved settings */
    for (size_t i = 0; i < reader->ini.entries.count; i++)
        defining += reader->ini.entries.items[i].name[0] != '_';
    if (!defining)
        return FAIL_FORMAT(reader->error, "%s:1: the definition is empty", reader->file);
    for (size_t i = 0; i < reader->ini.entries.count; i++) {
        const IniEntry *entry = &reader->ini.entries.items[i];
        const char *rest = entry->key;
        unsigned number;
        if (take_numbered(&rest, "pipe", &number) && !*rest
                ? !read_pipe(reader, entry, number)
                : names_shown_file(entry) && !add_reference(reader, entry, NOT_FOUND, true))
            return false;
    }
    return read_saved_gains(reader, reader->definition, "_");
}

static bool begin(Reader *reader, Definition *definition, Bytes raw, const char *file, Error *error)
{
    *reader = (Reader){.definition = definition, .file = file, .error = error};
    *definition = (Definition){.is_gzipped = is_gzipped(raw), .least_db = LEAST_GAIN, .most_db = MOST_GAIN};
    if (!definition->is_gzipped)
        pp_append(&definition->text, raw);
    else if (!pp_gunzip(raw, LARGEST_DEFINITION, &definition->text, error))
        return FAIL_AT(error, "%s", file);
    definition->is_latin1 = !bytes_have(buffer_bytes(&definition->text), 0, UTF8_BOM);
    return buffer_ok(&definition->text, error) &&
           pp_ini_parse(&reader->ini, buffer_bytes(&definition->text), file, error);
}

/* Settings record a hash of their definition, and GrandOrgue stops to ask when it no longer matches. */
static void drop_definition_hash(const Reader *reader, const char *section)
{
    const IniEntry *hash = pp_ini_find(&reader->ini, bytes_of(section), "odfhash");
    if (hash)
        reader->definition->obsolete = span_of(reader, hash->line);
}

bool pp_organ_parse(Definition *organ, Bytes raw, const char *file, Error *error)
{
    Reader reader;
    const bool ok = begin(&reader, organ, raw, file, error) && read_organ(&reader);
    drop_definition_hash(&reader, "_organ]");
    pp_ini_free(&reader.ini);
    return ok;
}

bool pp_organ_parse_settings(Definition *settings, const Definition *organ, Bytes raw, const char *file, Error *error)
{
    Reader reader;
    const bool ok = begin(&reader, settings, raw, file, error) && read_saved_gains(&reader, organ, "");
    drop_definition_hash(&reader, "organ]");
    pp_ini_free(&reader.ini);
    return ok;
}
