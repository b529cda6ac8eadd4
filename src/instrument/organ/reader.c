#include "instrument/organ/reader.h"

#include "base/text.h"
#include "instrument/format.h"
#include "instrument/text_file.h"

#include <stdio.h>

enum { MOST_DIGITS = 9 };

/* What does not fit is cut off. */
static void extend(Name *name, Bytes part)
{
    const size_t used = strlen(name->text);
    const size_t length = MIN(part.size, sizeof name->text - 1 - used);
    memcpy(name->text + used, part.data, length);
    name->text[used + length] = '\0';
}

Name pp_joined_name(const char *start, const char *ending)
{
    Name name = {""};
    extend(&name, bytes_of(start));
    extend(&name, bytes_of(ending));
    return name;
}

Name pp_numbered_name(const char *start, unsigned number, const char *ending)
{
    const char digits[] = {(char)('0' + number / 100 % 10), (char)('0' + number / 10 % 10), (char)('0' + number % 10),
                           '\0'};
    Name name = pp_joined_name(start, digits);
    extend(&name, bytes_of(ending));
    return name;
}

bool pp_take_numbered(const char **text, const char *word, Numbered *numbered)
{
    if (!starts_with_word(*text, word))
        return false;

    const char *digits = *text + strlen(word);
    const size_t count = strspn(digits, "0123456789");
    if (count == 0 || count > MOST_DIGITS)
        return false;

    *numbered = (Numbered){.name = pp_joined_name(word, ""), .is_regular = count == 3};
    extend(&numbered->name, bytes_slice(bytes_of(digits), 0, count));
    for (size_t i = 0; i < count; i++)
        numbered->number = numbered->number * 10 + (unsigned)(digits[i] - '0');
    *text = digits + count;
    return true;
}

bool pp_is_numbered(const char *text, const char *word, Numbered *numbered)
{
    if (!pp_take_numbered(&text, word, numbered))
        return false;
    return *text == '\0';
}

Span pp_span_of(const OrganReader *reader, Bytes part)
{
    return (Span){(size_t)(part.data - reader->definition->text.data), part.size};
}

Site pp_entry_site(const OrganReader *reader, IniEntry *entry, SiteKind kind, size_t owner)
{
    entry->is_site = true;
    return (Site){.kind = kind, .owner = owner, .place = entry->place, .span = pp_span_of(reader, entry->value)};
}

void pp_take_in_blanks(Site *site, const IniEntry *entry)
{
    /* Every version ignores what follows a whole number. */
    const bool is_whole_number = site->kind != SITE_GAIN && site->kind != SITE_PATH;
    const size_t before = pp_ini_blanks_before(entry);
    const size_t after = is_whole_number ? 0 : pp_ini_blanks_after(entry);

    site->span.at -= before;
    site->span.length += before + after;
    site->has_blanks = before + after > 0;
}

bool pp_reject_value(const OrganReader *reader, IniEntry *entry, bool is_unread, const char *need)
{
    if (is_unread) {
        pp_warn_in(
            &reader->definition->warnings, entry->place,
            "'%.*s' needs %s; GrandOrgue never reads it, so it is left as it is and may not suit the new samples",
            SHOWN(entry->line), need);
        return true;
    }

    if (reader->is_for_check) {
        entry->is_rejected = true;
        const char *message = pp_arena_format(&reader->definition->arena, "'%.*s' needs %s", SHOWN(entry->line), need);
        return pp_object(reader->definition, (Objection){OBJECTION_TO_TEXT, entry->place, message}, reader->error);
    }

    pp_set_error_in(reader->error, entry->place, "'%.*s' needs %s", SHOWN(entry->line), need);
    return pp_set_fault(reader->definition, FAULT_BAD_VALUE, entry->place);
}

bool pp_object_to_lack(const OrganReader *reader, Place place, const char *message)
{
    if (!pp_object(reader->definition, (Objection){OBJECTION_TO_COUNT, place, message}, reader->error))
        return false;

    pp_warn_in(&reader->definition->warnings, place, "%s", message);
    return true;
}

bool pp_read_gain(const OrganReader *reader, IniEntry *entry, size_t voice)
{
    const DefinitionFormat *format = reader->definition->format;
    const bool is_unread = reader->definition->voices.items[voice].is_unread;

    double db = 0;
    const bool is_number = !has_value(entry) || pp_parse_number(entry->value, &db);
    const bool is_in_range = db >= format->least_db && db <= format->most_db;
    if (!is_number || (!is_in_range && !is_unread)) {
        char need[64];
        snprintf(need, sizeof need, "a number from %.0f to %.0f", format->least_db, format->most_db);
        return pp_reject_value(reader, entry, is_unread, need);
    }

    if (pp_before(entry->value, ',').size < entry->value.size)
        pp_warn(&reader->definition->warnings, "some gains have a decimal comma, which GrandOrgue takes for a point");

    Site site = pp_entry_site(reader, entry, SITE_GAIN, voice);
    site.number = db;
    if (!is_unread)
        pp_take_in_blanks(&site, entry);
    return pp_add_gain_site(reader->definition, site, reader->error);
}

static bool add_reading(Reference *reference, const char *reading)
{
    if (!reading)
        return false;
    if (strcmp(reading, reference->path) == 0)
        return true;

    for (size_t i = 0; i < MOST_READINGS; i++) {
        if (!reference->other_readings[i])
            reference->other_readings[i] = reading;
        if (strcmp(reference->other_readings[i], reading) == 0)
            break;
    }
    return true;
}

/* Older versions of GrandOrgue take a semicolon as part of the name, and some authors save UTF-8 with no mark. */
static bool add_other_readings(const OrganReader *reader, const IniEntry *entry, Reference *reference)
{
    Arena *arena = &reader->definition->arena;
    const Bytes with_comment = pp_trim(bytes_from(entry->line, (size_t)(entry->value.data - entry->line.data)));
    if (bytes_equal(with_comment, bytes_of(reference->path)))
        return true;

    if (!add_reading(reference, pp_ini_decode(&reader->ini, with_comment, arena)))
        return false;
    if (!pp_is_valid_utf8(with_comment))
        return true;
    if (!add_reading(reference, pp_arena_copy(arena, entry->value)))
        return false;
    return add_reading(reference, pp_arena_copy(arena, with_comment));
}

bool pp_add_reference(const OrganReader *reader, IniEntry *entry, Reference reference)
{
    Definition *organ = reader->definition;
    reference.path = pp_ini_text(&reader->ini, entry, &organ->arena);
    reference.place = entry->place;
    reference.loop_place = entry->place;
    reference.release_place = entry->place;
    reference.cue = NO_FRAME;
    reference.end = NO_FRAME;
    reference.first_loop = organ->loops.count;
    if (!reference.path || !add_other_readings(reader, entry, &reference))
        return FAIL_MEMORY(reader->error);

    Site site = pp_entry_site(reader, entry, SITE_PATH, organ->references.count);
    if (!reference.is_unread && !reference.is_document)
        pp_take_in_blanks(&site, entry);

    if (!PUSH(organ->references, reference))
        return FAIL_MEMORY(reader->error);
    return pp_add_site(organ, site, reader->error);
}
