#include "instrument/organ/parse.h"

#include "base/text.h"
#include "instrument/organ/gzip.h"
#include "instrument/organ/keys.h"
#include "instrument/organ/pictures.h"
#include "instrument/organ/pipes.h"
#include "instrument/organ/ranks.h"
#include "instrument/text_file.h"

/* Saved settings hold a hash of their definition, and GrandOrgue stops to ask when it no longer matches. */
static bool read_definition_hash(const OrganReader *reader, const char *section)
{
    IniEntry *hash = pp_ini_find_exact(&reader->ini, section, "ODFHash");
    if (!hash)
        return true;

    Site site = pp_entry_site(reader, hash, SITE_OBSOLETE, NOT_FOUND);
    site.span = pp_span_of(reader, hash->line);
    return pp_add_site(reader->definition, site, reader->error);
}

/* Old definitions hold saved settings too, in sections whose names start with an underscore. A PipeNNNUserGain there
 * replaces the pipe's gain, so it must take up the scale as well. */
static bool read_embedded_settings(const OrganReader *reader)
{
    const Definition *organ = reader->definition;
    for (size_t i = 0; i < organ->voices.count; i++) {
        const Voice *voice = &organ->voices.items[i];
        if (voice->pipe > MOST_NUMBERED)
            continue;

        const Name section = pp_joined_name("_", voice->section);
        const Name key = pp_numbered_name("Pipe", voice->pipe, "UserGain");
        IniEntry *entry = pp_ini_find_exact(&reader->ini, section.text, key.text);
        if (!has_value(entry) || entry->is_site)
            continue;
        if (!pp_read_gain(reader, entry, i))
            return false;
    }
    return read_definition_hash(reader, "_Organ");
}

static bool has_only_settings(const Ini *ini)
{
    for (size_t i = 0; i < ini->entries.count; i++)
        if (ini->entries.items[i].section[0] != '_')
            return false;
    return true;
}

static bool fail_as_empty(const OrganReader *reader)
{
    const Bytes first_line = pp_trim(pp_before(buffer_bytes(&reader->definition->text), '\n'));
    if (pp_before(first_line, '\r').size < first_line.size)
        return FAIL_FORMAT(reader->error,
                           "its lines end with CR alone, as on an old Mac, and GrandOrgue takes them for "
                           "one line; save it with LF or CRLF line ends");
    return FAIL_FORMAT(reader->error, "the definition is empty: it has no key=value under a [section]");
}

/* An author who does this once often does it everywhere, so one warning serves for all. */
static void warn_about_letter_case(const OrganReader *reader)
{
    for (size_t i = 0; i < reader->ini.entries.count; i++) {
        const IniEntry *entry = &reader->ini.entries.items[i];
        if (entry->is_miscased) {
            pp_warn_in(
                &reader->definition->warnings, entry->place,
                "[%s] %s is the first name in the wrong letter case, which GrandOrgue's strict mode does not read",
                entry->section, entry->key);
            return;
        }
    }
}

/* A text with pipes and no [Organ] passes as a part of an organ. One with neither is some other file. */
static bool check_describes_organ(const OrganReader *reader)
{
    const Ini *ini = &reader->ini;
    if (reader->definition->voices.count > 0)
        return true;
    for (size_t i = 0; i < ini->entries.count; i++)
        if (pp_equal_folded(bytes_of(ini->entries.items[i].section), "Organ"))
            return true;

    const Objection objection = {OBJECTION_TO_TEXT, ini->entries.items[0].place, "it has no [Organ] section"};
    return pp_object(reader->definition, objection, reader->error);
}

static bool read_organ(const OrganReader *reader)
{
    const Ini *ini = &reader->ini;
    if (has_only_settings(ini))
        return fail_as_empty(reader);

    Layout layout;
    pp_find_layout(&layout, ini);
    for (size_t i = 0; i < ini->entries.count; i++) {
        if (!pp_read_pipe(reader, &layout, &ini->entries.items[i]))
            return false;
        if (!pp_read_picture(reader, &layout, &ini->entries.items[i]))
            return false;
    }

    if (!check_describes_organ(reader))
        return false;
    if (!pp_check_ranks(reader, &layout))
        return false;
    if (!pp_check_section_keys(reader, &layout))
        return false;

    warn_about_letter_case(reader);
    return read_embedded_settings(reader);
}

static bool read_saved_gain(const OrganReader *reader, IniEntry *entry)
{
    Definition *settings = reader->definition;
    Numbered pipe;
    const char *rest = entry->key;
    if (!has_value(entry) || !pp_take_numbered(&rest, "Pipe", &pipe))
        return true;

    /* In settings, GrandOrgue takes no other letter case. */
    if (strcmp(entry->key, pp_numbered_name("Pipe", pipe.number, "UserGain").text) != 0)
        return true;

    Voice voice = pp_new_voice();
    voice.pipe = pipe.number;
    voice.section = pp_arena_copy(&settings->arena, bytes_of(entry->section));
    voice.rank_name = voice.section;
    pp_parse_number(entry->value, &voice.db);
    if (!voice.section || !PUSH(settings->voices, voice))
        return FAIL_MEMORY(reader->error);
    return pp_read_gain(reader, entry, settings->voices.count - 1);
}

static bool read_settings(const OrganReader *reader)
{
    for (size_t i = 0; i < reader->ini.entries.count; i++)
        if (!read_saved_gain(reader, &reader->ini.entries.items[i]))
            return false;
    return read_definition_hash(reader, "Organ");
}

/* NULL when out of memory. */
static const char *organ_text(const OrganReader *reader, const char *key)
{
    return pp_ini_text(&reader->ini, pp_ini_find(&reader->ini, "Organ", key), &reader->definition->arena);
}

static bool read_names(const OrganReader *reader)
{
    Definition *definition = reader->definition;
    definition->church_name = organ_text(reader, "ChurchName");
    definition->organ_builder = organ_text(reader, "OrganBuilder");
    definition->recording_details = organ_text(reader, "RecordingDetails");
    definition->organ_path = organ_text(reader, "ODFPath");

    if (!definition->church_name || !definition->organ_builder || !definition->recording_details ||
        !definition->organ_path)
        return FAIL_MEMORY(reader->error);
    return true;
}

static bool read_file(OrganReader *reader, Bytes raw, const char *file, bool (*read_entries)(const OrganReader *))
{
    Definition *definition = reader->definition;
    definition->is_gzipped = is_gzipped(raw);
    if (!pp_unpack_text(raw, LARGEST_DEFINITION, &definition->text, reader->error))
        return false;

    if (!pp_ini_parse(&reader->ini, buffer_bytes(&definition->text), file, &definition->warnings, reader->error))
        return pp_set_fault(definition, reader->ini.is_binary ? FAULT_NOT_TEXT : FAULT_OTHER, reader->ini.last_place);
    definition->is_latin1 = reader->ini.is_latin1;

    if (!definition->is_latin1 && !pp_is_valid_utf8(buffer_bytes(&definition->text))) {
        const Place start = {.file = file, .line = 1};
        const Objection objection = {OBJECTION_TO_TEXT, start, "it is marked as UTF-8, but has other bytes"};
        if (!pp_object(definition, objection, reader->error))
            return false;
    }

    if (!read_names(reader))
        return false;
    if (!read_entries(reader))
        return false;

    definition->digest = pp_ini_digest(&reader->ini);
    return true;
}

static bool parse(OrganReader reader, Bytes raw, const char *file, bool (*read_entries)(const OrganReader *))
{
    const bool ok = read_file(&reader, raw, file, read_entries);
    pp_ini_free(&reader.ini);
    return ok;
}

bool pp_parse_organ(Definition *organ, Bytes raw, const char *file, const Surroundings *surroundings, Error *error)
{
    const OrganReader reader = {.definition = organ, .is_for_check = surroundings->is_for_check, .error = error};
    return parse(reader, raw, file, read_organ);
}

bool pp_parse_organ_settings(Definition *settings, Bytes raw, const char *file, const Surroundings *surroundings,
                             Error *error)
{
    (void)surroundings;
    const OrganReader reader = {.definition = settings, .error = error};
    return parse(reader, raw, file, read_settings);
}
