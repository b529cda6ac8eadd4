#include "filter/tap_text.h"

#include "base/list.h"
#include "base/text.h"

typedef struct {
    LIST(double) values;
    bool comma_is_decimal;
    unsigned line, last_heading;
    unsigned lines_with_values, lines_with_several;
    bool is_normalised; /* by REW, which also gives the peak that it divided by */
    double peak;
} Reader;

static Bytes without_comment(Bytes line)
{
    line = pp_trim(pp_before(line, '#'));
    for (size_t i = 0; i < line.size; i++)
        if (bytes_have(line, i, "//"))
            return pp_trim(bytes_slice(line, 0, i));
    /* A semicolon also separates a spreadsheet's cells, so it starts a comment only where no number follows. */
    const size_t semicolon = pp_before(line, ';').size;
    const Bytes after = pp_trim(bytes_from(line, MIN(semicolon + 1, line.size)));
    if (semicolon == 0 || (after.size && is_letter(after.data[0])))
        line.size = semicolon;
    return line.size && (line.data[0] == '*' || line.data[0] == '%') ? bytes_slice(line, 0, 0) : line;
}

static bool is_separator(const Reader *reader, int c)
{
    return is_space(c) || c == ';' || c == '"' || c == '\x1A' || (c == ',' && !reader->comma_is_decimal);
}

static bool next_token(const Reader *reader, Bytes *rest, Bytes *token)
{
    while (rest->size && (is_separator(reader, rest->data[0]) || bytes_have(*rest, 0, "\xC2\xA0")))
        *rest = bytes_from(*rest, rest->data[0] == 0xC2 ? 2 : 1);
    size_t length = 0;
    while (length < rest->size && !is_separator(reader, rest->data[length]) && !bytes_have(*rest, length, "\xC2\xA0"))
        length++;
    *token = bytes_slice(*rest, 0, length);
    *rest = bytes_from(*rest, length);
    while (token->size && token->data[token->size - 1] == ',')
        token->size--;
    return length > 0;
}

static bool starts_like_a_number(Bytes line)
{
    while (line.size && line.data[0] && strchr("\"+-.,; \t", line.data[0]))
        line = bytes_from(line, 1);
    return !line.size || is_digit(line.data[0]) || bytes_have(line, 0, "\xE2\x88\x92");
}

/* Commas are decimal unless some number has a point, or some word has two commas, as in "1,2,1". */
static bool has_decimal_commas(Bytes text)
{
    const Reader spaces_only = {.comma_is_decimal = true};
    Bytes line, token;
    while (pp_next_line(&text, &line)) {
        for (line = without_comment(line); starts_like_a_number(line) && next_token(&spaces_only, &line, &token);) {
            const Bytes after_comma = bytes_from(token, MIN(pp_before(token, ',').size + 1, token.size));
            if (pp_before(token, '.').size < token.size || pp_before(after_comma, ',').size < after_comma.size)
                return false;
        }
    }
    return true;
}

static bool parse_tap(Bytes token, double *value)
{
    const bool typeset_minus = bytes_have(token, 0, "\xE2\x88\x92");
    if (!pp_parse_number(bytes_from(token, typeset_minus ? 3 : 0), value))
        return false;
    *value = typeset_minus ? -*value : *value;
    return true;
}

/* REW's header has lines of the form "3 // Response length", which are not taps. */
static bool read_rew_header(Reader *reader, Bytes line)
{
    static const char *const fields[] = {"// Peak value",      "// Peak index", "// Response length",
                                         "// Sample interval", "// Start time", "// Data offset"};
    const Bytes number = pp_before(line, '/');
    line = pp_trim(bytes_from(line, bytes_have(line, 0, "*") ? 1 : number.size < line.size ? number.size : 0));
    reader->is_normalised |= bytes_equal(line, bytes_of("IR is normalised"));
    if (bytes_have(line, 0, fields[0]))
        return pp_parse_number(pp_trim(number), &reader->peak);
    for (size_t i = 1; i < COUNT_OF(fields); i++)
        if (bytes_have(line, 0, fields[i]))
            return true;
    return false;
}

static bool read_line(Reader *reader, Bytes line, Error *error)
{
    const size_t before = reader->values.count;
    const Bytes first_word = pp_before(line, ' ');
    if (!before && !starts_like_a_number(line) && !pp_equal_folded(first_word, "nan") &&
        !pp_equal_folded(first_word, "inf")) {
        reader->last_heading = reader->line;
        return true;
    }
    for (Bytes token; next_token(reader, &line, &token);) {
        double value;
        if (!token.size)
            continue;
        if (!parse_tap(token, &value))
            return FAIL_USAGE(error, "line %u: '%.*s' is not a number", reader->line, (int)MIN(token.size, 40),
                              (const char *)token.data);
        if (reader->values.count <= PIPEPREP_MAX_TAPS && !PUSH(reader->values, value))
            return FAIL_MEMORY(error);
    }
    reader->lines_with_values += reader->values.count > before;
    reader->lines_with_several += reader->values.count > before + 1;
    return true;
}

bool pp_taps_from_text(Bytes raw, Taps *taps, Error *error)
{
    Buffer text = {0};
    bool ok = pp_text_decode(raw, &text, error);
    Reader reader = {.comma_is_decimal = has_decimal_commas(buffer_bytes(&text)), .line = 1};
    for (Bytes rest = buffer_bytes(&text), line; ok && pp_next_line(&rest, &line); reader.line++)
        ok = (!reader.values.count && read_rew_header(&reader, line)) ||
             read_line(&reader, without_comment(line), error);
    for (size_t i = 0; reader.is_normalised && reader.peak > 0 && i < reader.values.count; i++)
        reader.values.items[i] *= reader.peak;
    if (ok && !pp_taps_from_values(taps, reader.values.items, reader.values.count, error)) {
        const bool columns = reader.lines_with_values > 1 && reader.lines_with_several == reader.lines_with_values;
        if (columns)
            pp_locate_error(error, "every line has several numbers, and all were taken as taps");
        else if (reader.last_heading)
            pp_locate_error(error, "after line %u, which was taken for a heading", reader.last_heading);
        ok = false;
    }
    free(reader.values.items);
    pp_buffer_free(&text);
    return ok;
}
