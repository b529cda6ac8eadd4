#include "instrument/organ/edit.h"

#include "base/text.h"

/* That of the line which ends at `at`; or, for a last line that has none, that of the line before. */
static const char *line_end_near(Bytes text, size_t at)
{
    if (bytes_have(text, at, "\r\n"))
        return "\r\n";
    if (bytes_have(text, at, "\n"))
        return "\n";

    while (at > 0 && text.data[at - 1] != '\n')
        at--;
    return at >= 2 && text.data[at - 2] == '\r' ? "\r\n" : "\n";
}

static bool edit_number(Edits *edits, const Site *site, Error *error)
{
    const char *number;
    if (!pp_new_number_text(edits, site, &number, error))
        return false;
    if (!number)
        return true;
    if (site->standing != VALUE_ABSENT)
        return pp_add_edit(edits, site->span, number, error);

    const char *line_end = line_end_near(buffer_bytes(&edits->definition->text), site->insert_at);
    const char *new_line = pp_arena_format(&edits->arena, "%s%s=%s", line_end, site->name, number);
    return pp_add_edit(edits, (Span){site->insert_at, 0}, new_line, error);
}

/* A name with a semicolon in it was read to the end of its line. */
static Span span_of_path(const Edits *edits, const Site *site, const char *path)
{
    if (!strchr(path, ';'))
        return site->span;

    const Bytes rest = bytes_from(buffer_bytes(&edits->definition->text), site->span.at);
    const Bytes name = pp_trim(pp_before(rest, '\n'));
    return (Span){site->span.at, (size_t)(name.data - rest.data) + name.size};
}

static bool edit_path(Edits *edits, const Site *site, Error *error)
{
    const char *path = pp_new_path(edits, site->owner);
    if (!path && site->has_blanks)
        path = edits->definition->references.items[site->owner].path;
    if (!path)
        return true;

    const Span span = span_of_path(edits, site, path);
    if (!edits->definition->is_latin1 || edits->becomes_utf8)
        return pp_add_edit(edits, span, path, error);

    Buffer latin1 = {0};
    pp_append_utf8_as_latin1(&latin1, bytes_of(path));
    return pp_add_edit(edits, span, pp_arena_adopt(&edits->arena, &latin1), error);
}

static bool fits_latin1(Bytes text)
{
    while (text.size) {
        uint32_t code;
        const size_t length = pp_utf8_next(text, &code);
        if (length == 0 || code > 0xFF)
            return false;
        text = bytes_from(text, length);
    }
    return true;
}

/* Without a byte-order mark GrandOrgue reads Latin-1, which lacks such characters as a curly apostrophe. */
static bool needs_utf8(const Edits *edits)
{
    for (size_t i = 0; i < edits->definition->references.count; i++) {
        const char *path = pp_new_path(edits, i);
        if (path && !fits_latin1(bytes_of(path)))
            return true;
    }
    return false;
}

static bool edit_site(Edits *edits, const Site *site, Error *error)
{
    if (site->kind == SITE_PATH)
        return edit_path(edits, site, error);
    if (site->kind == SITE_OBSOLETE)
        return pp_add_edit(edits, site->span, "", error);
    return edit_number(edits, site, error);
}

bool pp_edit_organ(Edits *edits, Error *error)
{
    const Definition *definition = edits->definition;
    edits->becomes_utf8 = definition->is_latin1 && needs_utf8(edits);

    for (size_t i = 0; i < definition->sites.count; i++)
        if (!edit_site(edits, &definition->sites.items[i], error))
            return false;
    return true;
}
