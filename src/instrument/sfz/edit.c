#include "instrument/sfz/edit.h"

#include "base/path.h"
#include "instrument/sfz/syntax.h"
#include "instrument/text_file.h"

/* What is to be done about one site. */
typedef struct {
    const char *value; /* its new text, or NULL if it stays */
    size_t first_heir; /* for an inherited value: the first site that shares it */
    bool heirs_differ; /* in that first site: they do not all want the same */

    /* For a folder. */
    bool must_move;         /* some new path does not lie in it */
    bool has_absolute_path; /* some path stays absolute, as that of a missing picture does */
    Bytes common_folder;    /* that of all its new paths; no data until the first is seen */
} Wish;

typedef struct {
    Edits *edits;
    const Site *sites;
    Wish *wishes;
    size_t count;
    Map heirs; /* from the spot of an inherited value to the first site that has it */
    Error *error;
} Editor;

static bool is_separator(int c)
{
    return c == '/' || c == '\\';
}

static const char *old_path(const Editor *editor, const Site *site)
{
    return editor->edits->definition->references.items[site->owner].path;
}

static const char *final_path(const Editor *editor, const Site *site)
{
    const char *path = pp_new_path(editor->edits, site->owner);
    return path ? path : old_path(editor, site);
}

/* The start that two paths share, up to and with its last separator. */
static Bytes shared_folder(Bytes first, Bytes second)
{
    size_t length = 0;
    for (size_t i = 0; i < MIN(first.size, second.size) && first.data[i] == second.data[i]; i++)
        if (is_separator(first.data[i]))
            length = i + 1;
    return bytes_slice(first, 0, length);
}

/* "//" and a slash before an asterisk would start a comment. NULL when out of memory. */
static const char *spell_path(const Editor *editor, Bytes path)
{
    Buffer text = {0};
    for (size_t i = 0; i < path.size; i++) {
        if (bytes_have(path, i, "//"))
            continue;
        pp_append_byte(&text, bytes_have(path, i, "/*") ? '\\' : path.data[i]);
    }
    return pp_arena_adopt(&editor->edits->arena, &text);
}

/* A default_path stays if every new path still starts with it. If not, as when it was absolute, it becomes the folder
 * that the new paths have in common. */
static bool choose_folders(const Editor *editor)
{
    for (size_t i = 0; i < editor->count; i++) {
        const Site *site = &editor->sites[i];
        if (site->kind != SITE_PATH || site->folder == NOT_FOUND)
            continue;

        const Bytes path = bytes_of(final_path(editor, site));
        Wish *folder = &editor->wishes[site->folder];
        if (!bytes_have(path, 0, editor->sites[site->folder].text))
            folder->must_move = true;
        if (path.size && is_separator(path.data[0]))
            folder->has_absolute_path = true;
        folder->common_folder = shared_folder(path, folder->common_folder.data ? folder->common_folder : path);
    }

    for (size_t i = 0; i < editor->count; i++) {
        Wish *folder = &editor->wishes[i];
        if (!folder->must_move)
            continue;

        /* Some players pass over an empty value, so "./" stands for no folder wherever it can. */
        const bool needs_dot = folder->common_folder.size == 0 && !folder->has_absolute_path;
        folder->value = needs_dot ? "./" : spell_path(editor, folder->common_folder);
        if (!folder->value)
            return FAIL_MEMORY(editor->error);
    }
    return true;
}

/* Usually only the extension changes. The rest can then stay as it was written, with its variables. */
static bool changes_only_extension(Bytes written, const char *old_name, const char *new_name)
{
    const char *old_extension = pp_path_extension(old_name);
    const size_t stem = (size_t)(old_extension - old_name), length = strlen(old_extension);
    if (length == 0 || length > written.size || strchr(old_extension, '$'))
        return false;
    if (strncmp(old_name, new_name, stem) != 0 || new_name[stem] != '.')
        return false;
    return bytes_have(written, written.size - length, old_extension);
}

static bool choose_path(const Editor *editor, const Site *site, const char **value)
{
    const char *old_name = old_path(editor, site), *new_name = final_path(editor, site);
    if (site->folder != NOT_FOUND) {
        const Wish *folder = &editor->wishes[site->folder];
        const size_t old_length = strlen(editor->sites[site->folder].text);
        old_name += old_length;
        new_name += folder->must_move ? folder->common_folder.size : old_length;
    }
    if (strcmp(old_name, new_name) == 0)
        return true;

    *value = spell_path(editor, bytes_of(new_name));
    if (!*value)
        return FAIL_MEMORY(editor->error);
    return true;
}

static bool choose_value(const Editor *editor, size_t index)
{
    const Site *site = &editor->sites[index];
    const char **value = &editor->wishes[index].value;

    if (site_is_number(site))
        return pp_new_number_text(editor->edits, site, value, editor->error);
    if (site->kind == SITE_PATH)
        return choose_path(editor, site, value);
    if (site->kind == SITE_CHECKSUM && pp_site_replacement(editor->edits, site)->is_converted)
        *value = "";
    return true;
}

static bool is_same_value(const char *first, const char *second)
{
    if (!first || !second)
        return first == second;
    return strcmp(first, second) == 0;
}

static bool compare_with_other_heirs(Editor *editor, size_t index)
{
    const Site *site = &editor->sites[index];
    if (site->standing != VALUE_INHERITED)
        return true;

    const Bytes spot = {(const uint8_t *)&site->span.at, sizeof site->span.at};
    size_t first = pp_map_get(&editor->heirs, spot);
    if (first == NOT_FOUND) {
        first = index;
        if (!pp_map_put(&editor->heirs, spot, first))
            return FAIL_MEMORY(editor->error);
    }

    editor->wishes[index].first_heir = first;
    if (!is_same_value(editor->wishes[index].value, editor->wishes[first].value))
        editor->wishes[first].heirs_differ = true;
    return true;
}

static bool replace_value(const Editor *editor, const Site *site, const char *value)
{
    const Bytes written = bytes_slice(buffer_bytes(&editor->edits->definition->text), site->span.at, site->span.length);
    if (site->kind != SITE_PATH)
        return pp_add_edit(editor->edits, site->span, value, editor->error);

    const char *old_name = old_path(editor, site), *new_name = final_path(editor, site);
    const bool folder_moves = site->folder != NOT_FOUND && editor->wishes[site->folder].must_move;
    if (folder_moves || !changes_only_extension(written, old_name, new_name))
        return pp_add_edit(editor->edits, site->span, value, editor->error);

    const char *old_extension = pp_path_extension(old_name);
    const size_t length = strlen(old_extension);
    const Span ending = {site->span.at + site->span.length - length, length};
    return pp_add_edit(editor->edits, ending, new_name + (old_extension - old_name), editor->error);
}

static bool insert_opcode(const Editor *editor, const Site *site, const char *value)
{
    const char *opcode = pp_arena_format(&editor->edits->arena, " %s=%s", site->name, value);
    return pp_add_edit(editor->edits, (Span){site->insert_at, 0}, opcode, editor->error);
}

/* Keeps the last opcode that was inserted at a spot from running on into the text after it. */
static bool end_insertion(const Editor *editor, size_t at)
{
    const Bytes text = buffer_bytes(&editor->edits->definition->text);
    const Bytes body = pp_text_body(text);
    const Bytes rest = bytes_from(body, at - (size_t)(body.data - text.data));

    if (!pp_sfz_ends_value(rest))
        return pp_add_edit(editor->edits, (Span){at, 0}, "\n", editor->error);
    if (rest.size && !is_space(rest.data[0]))
        return pp_add_edit(editor->edits, (Span){at, 0}, " ", editor->error);
    return true;
}

static bool is_edited_in_place(const Editor *editor, size_t index)
{
    if (editor->sites[index].standing != VALUE_INHERITED)
        return editor->sites[index].standing == VALUE_OWN;
    return !editor->wishes[editor->wishes[index].first_heir].heirs_differ;
}

static bool replace_values(const Editor *editor)
{
    for (size_t i = 0; i < editor->count; i++) {
        const Site *site = &editor->sites[i];
        const Wish *wish = &editor->wishes[i];
        const bool is_repeat = site->standing == VALUE_INHERITED && wish->first_heir != i;
        if (!wish->value || !is_edited_in_place(editor, i) || is_repeat)
            continue;
        if (!replace_value(editor, site, wish->value))
            return false;
    }
    return true;
}

/* The sites of one region stand together. */
static bool insert_opcodes(const Editor *editor)
{
    size_t open_at = NOT_FOUND;
    for (size_t i = 0; i < editor->count; i++) {
        const Site *site = &editor->sites[i];
        if (!editor->wishes[i].value || is_edited_in_place(editor, i))
            continue;

        if (open_at != NOT_FOUND && open_at != site->insert_at && !end_insertion(editor, open_at))
            return false;
        if (!insert_opcode(editor, site, editor->wishes[i].value))
            return false;
        open_at = site->insert_at;
    }
    return open_at == NOT_FOUND || end_insertion(editor, open_at);
}

static bool edit(Editor *editor)
{
    if (!choose_folders(editor))
        return false;

    for (size_t i = 0; i < editor->count; i++) {
        if (!choose_value(editor, i))
            return false;
        if (!compare_with_other_heirs(editor, i))
            return false;
    }

    if (!replace_values(editor))
        return false;
    return insert_opcodes(editor);
}

bool pp_edit_sfz(Edits *edits, Error *error)
{
    const Definition *sfz = edits->definition;
    Editor editor = {.edits = edits, .sites = sfz->sites.items, .count = sfz->sites.count, .error = error};
    editor.wishes = calloc(editor.count + 1, sizeof *editor.wishes);
    if (!editor.wishes)
        return FAIL_MEMORY(error);

    const bool ok = edit(&editor);

    pp_map_free(&editor.heirs);
    free(editor.wishes);
    return ok;
}
