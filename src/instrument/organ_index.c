#include "instrument/organ_index.h"

#include "base/text.h"
#include "instrument/organ/gzip.h"
#include "instrument/organ/ini.h"
#include "instrument/text_file.h"

#include <stdio.h>

enum { MOST_ENTRIES = 100 };

/* NULL when out of memory. */
static const char *text_of(OrganIndex *index, const Ini *ini, const char *section, const char *key)
{
    return pp_ini_text(ini, pp_ini_find_exact(ini, section, key), &index->arena);
}

static bool read_count(const Ini *ini, const char *key, unsigned *count, Error *error)
{
    const IniEntry *entry = pp_ini_find_exact(ini, "General", key);
    int64_t number = 0;
    if (has_value(entry) && !pp_ini_integer(entry, &number))
        number = -1;
    if (number < 0 || number > MOST_ENTRIES)
        return FAIL_IN(error, entry->place, "%s needs a number from 0 to %d", key, MOST_ENTRIES);

    *count = (unsigned)number;
    return true;
}

static bool read_organs(OrganIndex *index, const Ini *ini, Error *error)
{
    unsigned count;
    if (!read_count(ini, "OrganCount", &count, error))
        return false;

    for (unsigned number = 1; number <= count; number++) {
        char section[32];
        snprintf(section, sizeof section, "Organ%03u", number);
        const IndexedOrgan organ = {
            .path = text_of(index, ini, section, "Filename"),
            .church_name = text_of(index, ini, section, "ChurchName"),
            .organ_builder = text_of(index, ini, section, "OrganBuilder"),
            .recording_details = text_of(index, ini, section, "RecordingDetails"),
        };
        if (!organ.path || !organ.church_name || !organ.organ_builder || !organ.recording_details)
            return FAIL_MEMORY(error);
        if (!*organ.path)
            return FAIL_FORMAT(error, "[%s] has no Filename", section);
        if (!PUSH(index->organs, organ))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool read_dependencies(OrganIndex *index, const Ini *ini, Error *error)
{
    unsigned count;
    if (!read_count(ini, "DependencyCount", &count, error))
        return false;

    for (unsigned number = 1; number <= count; number++) {
        char section[32];
        snprintf(section, sizeof section, "Dependency%03u", number);
        const Dependency dependency = {text_of(index, ini, section, "PackageID"),
                                       text_of(index, ini, section, "Title")};
        if (!dependency.id || !dependency.title)
            return FAIL_MEMORY(error);
        if (!*dependency.id)
            return FAIL_FORMAT(error, "[%s] has no PackageID", section);
        if (!PUSH(index->dependencies, dependency))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool read_index(OrganIndex *index, Bytes raw, Buffer *text, Ini *ini, Error *error)
{
    if (!pp_unpack_text(raw, LARGEST_INDEX, text, error))
        return false;
    if (!pp_ini_parse(ini, buffer_bytes(text), ORGAN_INDEX_NAME, NULL, error))
        return false;

    index->title = text_of(index, ini, "General", "Title");
    if (!index->title)
        return FAIL_MEMORY(error);

    if (!read_dependencies(index, ini, error))
        return false;
    return read_organs(index, ini, error);
}

bool pp_organ_index_parse(OrganIndex *index, Bytes raw, Error *error)
{
    *index = (OrganIndex){0};
    Buffer text = {0};
    Ini ini = {0};

    const bool ok = read_index(index, raw, &text, &ini, error);

    pp_ini_free(&ini);
    pp_buffer_free(&text);
    return ok;
}

/* A semicolon would start a comment, and a line end would start another key. */
static void append_label(Buffer *out, const char *key, const char *label)
{
    Buffer text = {0};
    pp_append_text(&text, label ? label : "");
    pp_mend_utf8(&text);
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] == ';')
            text.data[i] = ',';
        else if (text.data[i] < ' ')
            text.data[i] = ' ';
    }

    pp_append_format(out, "%s=%s\r\n", key, buffer_text(&text));
    if (text.failed)
        out->failed = true;
    pp_buffer_free(&text);
}

static bool append_path(Buffer *out, const char *path, Error *error)
{
    const Bytes name = bytes_of(path ? path : "");
    if (!name.size || pp_trim(name).size != name.size || strpbrk(path, ";\r\n") || !pp_is_valid_utf8(name))
        return FAIL_FORMAT(error, "GrandOrgue could not read the name '%.*s' from a package's index", SHOWN(name));

    pp_append_text(out, "Filename=");
    for (size_t i = 0; i < name.size; i++)
        pp_append_byte(out, name.data[i] == '/' ? '\\' : name.data[i]);
    pp_append_text(out, "\r\n");
    return true;
}

/* Whether append_label() would write only spaces. */
static bool is_blank(const char *text)
{
    for (const char *at = text; at && *at; at++)
        if ((uint8_t)*at > ' ')
            return false;
    return true;
}

/* GrandOrgue needs a name for each package and organ, and takes an empty value for an absent one. */
static const char *name_or(const char *name, const char *fallback)
{
    return is_blank(name) ? fallback : name;
}

bool pp_organ_index_write(const OrganIndex *index, Buffer *out, Error *error)
{
    if (index->organs.count > MOST_ENTRIES || index->dependencies.count > MOST_ENTRIES)
        return FAIL_LIMIT(error, "a package can hold at most %d organs, and depend on as many packages", MOST_ENTRIES);

    pp_append_text(out, UTF8_BOM "[General]\r\n");
    append_label(out, "Title", name_or(index->title, "Untitled"));
    pp_append_format(out, "OrganCount=%zu\r\n", index->organs.count);
    pp_append_format(out, "DependencyCount=%zu\r\n", index->dependencies.count);

    for (size_t i = 0; i < index->dependencies.count; i++) {
        const Dependency *dependency = &index->dependencies.items[i];
        if (is_blank(dependency->id))
            return FAIL_FORMAT(error, "a package that it depends on has no PackageID");

        pp_append_format(out, "\r\n[Dependency%03zu]\r\n", i + 1);
        append_label(out, "PackageID", dependency->id);
        append_label(out, "Title", name_or(dependency->title, dependency->id));
    }

    for (size_t i = 0; i < index->organs.count; i++) {
        const IndexedOrgan *organ = &index->organs.items[i];
        pp_append_format(out, "\r\n[Organ%03zu]\r\n", i + 1);
        if (!append_path(out, organ->path, error))
            return false;
        append_label(out, "ChurchName", name_or(organ->church_name, organ->path));
        append_label(out, "OrganBuilder", organ->organ_builder);
        append_label(out, "RecordingDetails", organ->recording_details);
    }
    return buffer_ok(out, error);
}

void pp_organ_index_free(OrganIndex *index)
{
    free(index->organs.items);
    free(index->dependencies.items);
    pp_arena_free(&index->arena);
    *index = (OrganIndex){0};
}
