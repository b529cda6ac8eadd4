#include "instrument/ini.h"

#include "base/text.h"

enum { LONGEST_NAME = 256 };

static bool add_entry(Ini *ini, Bytes section, Bytes key, IniEntry entry, Error *error)
{
    const size_t length = section.size + 1 + key.size;
    char *name = pp_arena_take(&ini->arena, length + 1);
    if (!name)
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < length; i++) {
        const int c = i < section.size ? section.data[i] : i == section.size ? ']' : key.data[i - section.size - 1];
        name[i] = (char)(is_letter(c) ? c | 32 : c);
    }
    entry.name = name;
    entry.key = name + section.size + 1;
    const size_t earlier = pp_map_get(&ini->by_name, bytes_of(name));
    if (earlier < ini->entries.count) {
        ini->entries.items[earlier] = entry;
        return true;
    }
    return (PUSH(ini->entries, entry) && pp_map_put(&ini->by_name, bytes_of(name), ini->entries.count - 1)) ||
           FAIL_MEMORY(error);
}

static bool read_line(Ini *ini, Bytes line, Place place, Bytes *section, Error *error)
{
    const Bytes content = pp_trim(pp_before(line, ';'));
    if (!content.size || bytes_equal(content, bytes_of("\x1A")))
        return true;
    if (content.data[0] == '[') {
        if (pp_before(content, ']').size != content.size - 1 || content.size > LONGEST_NAME)
            return FAIL_IN(error, place, "'%.*s' is not a section name in brackets", SHOWN(content));
        *section = pp_trim(bytes_slice(content, 1, content.size - 2));
        return true;
    }
    const Bytes key = pp_before(content, '=');
    if (key.size == content.size || key.size == 0)
        return FAIL_IN(error, place, "'%.*s' is neither a [section] nor a key=value", SHOWN(content));
    if (!section->data)
        return FAIL_IN(error, place, "'%.*s' comes before any [section]", SHOWN(content));
    const IniEntry entry = {.value = pp_trim(bytes_from(content, key.size + 1)), .line = line, .number = place.line};
    return add_entry(ini, *section, pp_trim(key), entry, error);
}

bool pp_ini_parse(Ini *ini, Bytes text, const char *file, Error *error)
{
    *ini = (Ini){0};
    if (!pp_check_plain_text(text, file, error))
        return false;
    Bytes rest = bytes_from(text, bytes_have(text, 0, UTF8_BOM) ? 3 : 0), line, section = {0};
    for (Place place = {file, 1}; pp_next_line(&rest, &line); place.line++)
        if (!read_line(ini, line, place, &section, error))
            return false;
    return true;
}

const IniEntry *pp_ini_find(const Ini *ini, Bytes start, const char *end)
{
    uint8_t name[2 * LONGEST_NAME];
    const Bytes ending = bytes_of(end);
    if (start.size + ending.size > sizeof name)
        return NULL;
    memcpy(name, start.data, start.size);
    memcpy(name + start.size, ending.data, ending.size);
    const size_t index = pp_map_get(&ini->by_name, (Bytes){name, start.size + ending.size});
    return index < ini->entries.count ? &ini->entries.items[index] : NULL;
}

void pp_ini_free(Ini *ini)
{
    free(ini->entries.items);
    pp_map_free(&ini->by_name);
    pp_arena_free(&ini->arena);
}
