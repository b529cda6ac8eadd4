#include "instrument/organ/ini.h"

#include "base/text.h"
#include "instrument/text_file.h"

/* Every name that GrandOrgue asks for is short and in ASCII. Entries with other names are passed over. */
enum { LONGEST_NAME = 100, LAST_ASCII = 127 };

/* This keeps a search among them short. */
enum { MOST_LETTER_CASES = 32 };

/* A section and a key as one string in lower case, for the map. */
typedef struct {
    uint8_t bytes[2 * (LONGEST_NAME + 1)];
    size_t size;
} FullName;

typedef struct {
    Ini *ini;
    const char *section; /* NULL before the first */
    Map section_lines;   /* from each section's name to the line where it first starts */
    Warnings *warnings;
    Error *error;
} Parser;

static bool append_lower_case(FullName *name, const char *part)
{
    for (size_t i = 0; part[i]; i++) {
        if (i == LONGEST_NAME || (uint8_t)part[i] > LAST_ASCII)
            return false;
        name->bytes[name->size++] = (uint8_t)to_lower(part[i]);
    }
    name->bytes[name->size++] = '\n';
    return true;
}

static bool join(FullName *name, const char *section, const char *key)
{
    name->size = 0;
    if (!append_lower_case(name, section))
        return false;
    return append_lower_case(name, key);
}

static IniEntry *entry_at(const Ini *ini, size_t index)
{
    return index < ini->entries.count ? &ini->entries.items[index] : NULL;
}

/* The first link in the chain of entries that have this name, in whatever letter case. */
static size_t find_chain(const Ini *ini, const char *section, const char *key)
{
    FullName name;
    if (!join(&name, section, key))
        return NOT_FOUND;
    return pp_map_get(&ini->by_name, (Bytes){name.bytes, name.size});
}

static int compare_name(const IniEntry *entry, const char *section, const char *key)
{
    const int by_section = strcmp(entry->section, section);
    return by_section != 0 ? by_section : strcmp(entry->key, key);
}

static IniEntry *find_exact_in(const Ini *ini, size_t chain, const char *section, const char *key)
{
    for (IniEntry *entry = entry_at(ini, chain); entry; entry = entry_at(ini, entry->other_case))
        if (compare_name(entry, section, key) == 0)
            return entry;
    return NULL;
}

IniEntry *pp_ini_find_exact(const Ini *ini, const char *section, const char *key)
{
    return find_exact_in(ini, find_chain(ini, section, key), section, key);
}

IniEntry *pp_ini_find(const Ini *ini, const char *section, const char *key)
{
    const size_t chain = find_chain(ini, section, key);
    IniEntry *found = find_exact_in(ini, chain, section, key);
    if (found)
        return found;

    /* Among other letter cases GrandOrgue takes the last in alphabetical order, wherever it stands in the text. */
    for (IniEntry *entry = entry_at(ini, chain); entry; entry = entry_at(ini, entry->other_case))
        if (!found || compare_name(entry, found->section, found->key) > 0)
            found = entry;

    if (found)
        found->is_miscased = true;
    return found;
}

static bool check_other_cases(const Parser *parser, const IniEntry *entry)
{
    const IniEntry *other = entry_at(parser->ini, entry->other_case);
    if (!other)
        return true;

    pp_warn_in(parser->warnings, entry->place,
               "%s differs only in letter case from the key in line %u, and GrandOrgue reads just one of them",
               entry->key, other->place.line);

    unsigned count = 1;
    for (; other; other = entry_at(parser->ini, other->other_case))
        count++;
    if (count > MOST_LETTER_CASES)
        return FAIL_IN(parser->error, entry->place, "%s is spelled in more than %d ways", entry->key,
                       MOST_LETTER_CASES);
    return true;
}

static bool add_entry(const Parser *parser, IniEntry entry)
{
    Ini *ini = parser->ini;
    FullName name;
    if (!join(&name, entry.section, entry.key))
        return true;

    const size_t chain = pp_map_get(&ini->by_name, (Bytes){name.bytes, name.size});
    IniEntry *duplicate = find_exact_in(ini, chain, entry.section, entry.key);
    if (duplicate) {
        pp_warn_in(parser->warnings, entry.place, "%s replaces the same key in line %u", entry.key,
                   duplicate->place.line);
        entry.other_case = duplicate->other_case;
        *duplicate = entry;
        return true;
    }

    entry.other_case = chain;
    if (!check_other_cases(parser, &entry))
        return false;

    const char *kept = pp_arena_copy(&ini->arena, (Bytes){name.bytes, name.size});
    if (!kept || !PUSH(ini->entries, entry))
        return FAIL_MEMORY(parser->error);
    if (!pp_map_put(&ini->by_name, bytes_of(kept), ini->entries.count - 1))
        return FAIL_MEMORY(parser->error);
    return true;
}

static bool skip_line(const Parser *parser, Bytes content, const char *reason)
{
    pp_warn_in(parser->warnings, parser->ini->last_place, "GrandOrgue skips '%.*s', which %s", SHOWN(content), reason);
    return true;
}

static bool read_section(Parser *parser, Bytes content)
{
    content = pp_trim(content);
    if (content.size < 2 || content.data[content.size - 1] != ']')
        return skip_line(parser, content, "lacks a last ']'");

    /* A name that is too long stays too long, so that nothing in its section is found. */
    const Bytes name = bytes_slice(content, 1, MIN(content.size - 2, LONGEST_NAME + 1));
    parser->section = pp_arena_copy(&parser->ini->arena, name);
    if (!parser->section)
        return FAIL_MEMORY(parser->error);

    const Place place = parser->ini->last_place;
    const size_t first_line = pp_map_get(&parser->section_lines, name);
    if (first_line != NOT_FOUND)
        pp_warn_in(parser->warnings, place, "[%s] repeats the section in line %zu, and GrandOrgue joins the two",
                   parser->section, first_line);
    else if (!pp_map_put(&parser->section_lines, name, place.line))
        return FAIL_MEMORY(parser->error);
    return true;
}

static bool read_key(const Parser *parser, Bytes line, Bytes content)
{
    const Bytes key = pp_before(content, '=');
    if (key.size == content.size || key.size == 0)
        return skip_line(parser, content, "is neither a [section] nor a key=value");
    if (!parser->section)
        return skip_line(parser, content, "comes before any [section]");
    if (pp_trim(key).size != key.size)
        skip_line(parser, content, "has a space before or after its key");

    IniEntry entry = {
        .section = parser->section,
        .key = pp_arena_copy(&parser->ini->arena, key),
        .value = pp_trim(bytes_from(content, key.size + 1)),
        .line = line,
        .place = parser->ini->last_place,
    };
    if (!entry.key)
        return FAIL_MEMORY(parser->error);
    return add_entry(parser, entry);
}

static bool read_line(Parser *parser, Bytes line)
{
    const Bytes content = pp_before(line, ';');
    if (pp_trim(content).size == 0)
        return true;
    if (content.data[0] == '[')
        return read_section(parser, content);
    return read_key(parser, line, content);
}

/* Only a line feed ends a line. */
static bool read_lines(Parser *parser, Bytes rest)
{
    while (rest.size) {
        Bytes line = pp_before(rest, '\n');
        rest = bytes_from(rest, MIN(line.size + 1, rest.size));
        if (line.size && line.data[line.size - 1] == '\r')
            line.size--;

        if (!read_line(parser, line))
            return false;
        parser->ini->last_place.line++;
    }
    return true;
}

bool pp_ini_parse(Ini *ini, Bytes text, const char *file, Warnings *warnings, Error *error)
{
    *ini = (Ini){.is_latin1 = !bytes_have(text, 0, UTF8_BOM), .last_place = {.file = file, .line = 1}};
    const Bytes body = pp_text_body(text);
    if (!pp_check_plain_text(body, &ini->last_place, error)) {
        ini->is_binary = true;
        return false;
    }

    Warnings unwanted = {0};
    Parser parser = {.ini = ini, .warnings = warnings ? warnings : &unwanted, .error = error};
    if (!ini->is_latin1 && !pp_is_valid_utf8(body))
        pp_warn(parser.warnings, "it is marked as UTF-8 but has other bytes, so GrandOrgue will not load it");

    const bool ok = read_lines(&parser, body);
    pp_map_free(&parser.section_lines);
    pp_warnings_free(&unwanted);
    return ok;
}

void pp_ini_free(Ini *ini)
{
    free(ini->entries.items);
    pp_map_free(&ini->by_name);
    pp_arena_free(&ini->arena);
}

static size_t value_start(const IniEntry *entry)
{
    return (size_t)(entry->value.data - entry->line.data);
}

size_t pp_ini_blanks_before(const IniEntry *entry)
{
    return value_start(entry) - strlen(entry->key) - strlen("=");
}

size_t pp_ini_blanks_after(const IniEntry *entry)
{
    const Bytes rest = bytes_from(entry->line, value_start(entry) + entry->value.size);
    const bool is_all_blank = rest.size > 0 && pp_trim(rest).size == 0;
    if (!is_all_blank || rest.data[rest.size - 1] == ' ')
        return 0;
    return rest.size;
}

bool pp_ini_integer(const IniEntry *entry, int64_t *number)
{
    const Bytes value = entry->value;
    *number = 0;
    if (pp_equal_folded(value, "none"))
        return true;

    const bool is_negative = bytes_have(value, 0, "-");
    size_t at = is_negative || bytes_have(value, 0, "+") ? 1 : 0;
    for (; at < value.size && is_digit(value.data[at]); at++)
        *number = MIN(*number, (int64_t)UINT32_MAX) * 10 + (value.data[at] - '0');

    if (is_negative)
        *number = -*number;
    return at > 0;
}

int64_t pp_ini_integer_or(const IniEntry *entry, int64_t fallback)
{
    int64_t number;
    if (!has_value(entry) || !pp_ini_integer(entry, &number))
        return fallback;
    return number;
}

bool pp_ini_flag_or(const IniEntry *entry, bool fallback)
{
    if (!has_value(entry))
        return fallback;

    const int first = to_lower(entry->value.data[0]);
    if (first != 'y' && first != 'n')
        return fallback;
    return first == 'y';
}

const char *pp_ini_decode(const Ini *ini, Bytes part, Arena *arena)
{
    if (!ini->is_latin1)
        return pp_arena_copy(arena, part);

    Buffer text = {0};
    pp_append_latin1_as_utf8(&text, part);
    return pp_arena_adopt(arena, &text);
}

const char *pp_ini_text(const Ini *ini, const IniEntry *entry, Arena *arena)
{
    return entry ? pp_ini_decode(ini, entry->value, arena) : "";
}

static uint64_t hash_text(const Ini *ini, uint64_t hash, Bytes text)
{
    while (text.size) {
        uint32_t code = text.data[0];
        const size_t length = ini->is_latin1 ? 1 : pp_utf8_next(text, &code);
        hash = digest_step(hash, code);
        text = bytes_from(text, MAX(length, 1));
    }
    return digest_step(hash, 0);
}

uint64_t pp_ini_digest(const Ini *ini)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < ini->entries.count; i++) {
        const IniEntry *entry = &ini->entries.items[i];
        if (entry->is_site)
            continue;

        uint64_t hash = hash_text(ini, 0, bytes_of(entry->section));
        hash = hash_text(ini, hash, bytes_of(entry->key));
        sum += hash_text(ini, hash, entry->value);
    }
    return sum;
}
