#include "store/report_form.h"

#include "base/text.h"
#include "os/input.h"

/* One line of a depfile names all the outputs of an instrument. */
enum { LONGEST_LINE = 64 << 20, PIECE = 1 << 16 };

/* What the lines so far have been. A depfile has rules, with one prerequisite to a line, and then an empty rule for
 * each prerequisite. A run with no inputs leaves just its target. */
typedef enum { NOTHING, MANIFEST, OPEN_RULE, RULES, EMPTY_RULES, LONE_TARGET, FOREIGN } Form;

static bool ends_with(Bytes line, const char *end)
{
    const size_t size = strlen(end);
    return line.size >= size && bytes_have(line, line.size - size, end);
}

static bool contains(Bytes line, const char *text)
{
    for (size_t at = 0; at < line.size; at++)
        if (bytes_have(line, at, text))
            return true;
    return false;
}

static bool is_result(Bytes line)
{
    if (!bytes_have(line, 0, "{\"source\":") || !ends_with(line, "]}"))
        return false;
    return contains(line, ",\"status\":\"") && contains(line, ",\"warnings\":[");
}

static bool starts_a_rule(Bytes line)
{
    return ends_with(line, ": \\");
}

/* One name and a colon. Only a name that ends in '&' has a space between them. */
static bool is_empty_rule(Bytes line)
{
    if (line.size < 2 || !ends_with(line, ":"))
        return false;

    const size_t name_size = line.size - (ends_with(line, "& :") ? 2 : 1);
    for (size_t at = 0; at < name_size; at++) {
        if (line.data[at] == '\\')
            at++;
        else if (line.data[at] == ' ' || line.data[at] == '\t')
            return false;
    }
    return true;
}

static Form form_of_first(Bytes line)
{
    if (is_result(line))
        return MANIFEST;
    if (starts_a_rule(line))
        return OPEN_RULE;
    return is_empty_rule(line) ? LONE_TARGET : FOREIGN;
}

static Form form_after(Form form, Bytes line)
{
    switch (form) {
    case NOTHING: return form_of_first(line);
    case MANIFEST: return is_result(line) ? MANIFEST : FOREIGN;
    case OPEN_RULE:
        if (!bytes_have(line, 0, "  "))
            return FOREIGN;
        return ends_with(line, " \\") ? OPEN_RULE : RULES;
    case RULES:
        if (starts_a_rule(line))
            return OPEN_RULE;
        return is_empty_rule(line) ? EMPTY_RULES : FOREIGN;
    case EMPTY_RULES: return is_empty_rule(line) ? EMPTY_RULES : FOREIGN;
    default: return FOREIGN;
    }
}

static bool is_whole(Form form)
{
    return form == NOTHING || form == MANIFEST || form == EMPTY_RULES || form == LONE_TARGET;
}

/* `line` holds the start of a line that the last piece left unfinished. */
static Form take_piece(Form form, Bytes piece, Buffer *line)
{
    for (;;) {
        const Bytes part = pp_before(piece, '\n');
        pp_append(line, part);
        if (line->failed || line->size > LONGEST_LINE)
            return FOREIGN;
        if (part.size == piece.size)
            return form;

        form = form_after(form, buffer_bytes(line));
        pp_buffer_truncate(line, 0);
        piece = bytes_from(piece, part.size + 1);
    }
}

static Form read_form(const InputFile *file, Buffer *line)
{
    Form form = NOTHING;
    uint8_t piece[PIECE];
    for (uint64_t at = 0; form != FOREIGN && at < file->info.size; at += sizeof piece) {
        Error ignored;
        const size_t size = (size_t)MIN(file->info.size - at, sizeof piece);
        if (!pp_input_read(file, at, piece, size, &ignored))
            return FOREIGN;
        form = take_piece(form, (Bytes){piece, size}, line);
    }
    return line->size == 0 ? form : FOREIGN;
}

bool pp_is_earlier_report(const char *path, bool *is_report, Error *error)
{
    *is_report = false;
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return error->status != PIPEPREP_ERROR_MEMORY;

    Buffer line = {0};
    *is_report = is_whole(read_form(&file, &line));
    pp_input_close(&file);

    const bool ok = buffer_ok(&line, error);
    pp_buffer_free(&line);
    return ok;
}
