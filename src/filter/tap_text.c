#include "filter/tap_text.h"

#include "base/list.h"
#include "base/text.h"

#define NO_BREAK_SPACE "\xC2\xA0"
#define TYPESET_MINUS "\xE2\x88\x92"
#define END_OF_DOS_FILE '\x1A'

typedef struct {
    LIST(double) values;
    bool comma_is_decimal;
    unsigned line, last_heading;
    unsigned lines_with_values, lines_with_several;
    bool is_normalised; /* by REW, which also gives the peak that it divided by */
    double peak;
} Reader;

static bool holds(Bytes text, char wanted)
{
    return pp_before(text, wanted).size < text.size;
}

/* What follows the first `separator`, or nothing. */
static Bytes after(Bytes text, char separator)
{
    const size_t at = pp_before(text, separator).size;
    return bytes_from(text, MIN(at + 1, text.size));
}

static Bytes without_comment(Bytes line)
{
    line = pp_trim(pp_before(line, '#'));
    for (size_t i = 0; i < line.size; i++)
        if (bytes_have(line, i, "//"))
            return pp_trim(bytes_slice(line, 0, i));

    if (bytes_have(line, 0, ";") || bytes_have(line, 0, "*") || bytes_have(line, 0, "%"))
        return bytes_slice(line, 0, 0);

    /* A semicolon also separates a spreadsheet's cells, so later in a line it starts a comment only before a word. */
    const Bytes rest = pp_trim(after(line, ';'));
    if (rest.size > 0 && is_letter(rest.data[0]))
        return pp_before(line, ';');
    return line;
}

/* The length of the separator with which the text starts, or 0. */
static size_t separator_length(Bytes text, bool comma_is_decimal)
{
    if (bytes_have(text, 0, NO_BREAK_SPACE))
        return strlen(NO_BREAK_SPACE);
    if (text.size == 0)
        return 0;

    const int c = text.data[0];
    if (c == ',')
        return comma_is_decimal ? 0 : 1;
    return is_space(c) || c == ';' || c == '"' || c == END_OF_DOS_FILE ? 1 : 0;
}

/* Takes the next word off the line. It loses any commas at its end, which can leave it empty. */
static bool next_word(Bytes *line, bool comma_is_decimal, Bytes *word)
{
    while (separator_length(*line, comma_is_decimal) > 0)
        *line = bytes_from(*line, separator_length(*line, comma_is_decimal));
    if (line->size == 0)
        return false;

    size_t length = 0;
    while (length < line->size && separator_length(bytes_from(*line, length), comma_is_decimal) == 0)
        length++;
    *word = bytes_slice(*line, 0, length);
    *line = bytes_from(*line, length);

    while (word->size > 0 && word->data[word->size - 1] == ',')
        word->size--;
    return true;
}

static bool may_precede_digit(int c)
{
    return c != 0 && strchr("\"+-.,; \t", c) != NULL;
}

static bool starts_like_a_number(Bytes line)
{
    while (line.size > 0 && may_precede_digit(line.data[0]))
        line = bytes_from(line, 1);
    return line.size == 0 || is_digit(line.data[0]) || bytes_have(line, 0, TYPESET_MINUS);
}

/* Commas are decimal unless some number has a point, or some word has two commas, as in "1,2,1". */
static bool has_decimal_commas(Bytes text)
{
    Bytes line;
    while (pp_next_line(&text, &line)) {
        line = without_comment(line);

        Bytes word;
        while (starts_like_a_number(line) && next_word(&line, true, &word))
            if (holds(word, '.') || holds(after(word, ','), ','))
                return false;
    }
    return true;
}

static bool parse_tap(Bytes word, double *value)
{
    if (!bytes_have(word, 0, TYPESET_MINUS))
        return pp_parse_number(word, value);

    if (!pp_parse_number(bytes_from(word, strlen(TYPESET_MINUS)), value))
        return false;
    *value = -*value;
    return true;
}

/* REW's header has lines of the form "3 // Response length", which are not taps. Returns whether this is one. */
static bool read_rew_header(Reader *reader, Bytes line)
{
    static const char *const ignored_fields[] = {"// Peak index", "// Response length", "// Sample interval",
                                                 "// Start time", "// Data offset"};

    const Bytes number = pp_before(line, '/');
    Bytes remark = line;
    if (bytes_have(line, 0, "*"))
        remark = bytes_from(line, 1);
    else if (holds(line, '/'))
        remark = bytes_from(line, number.size);
    remark = pp_trim(remark);

    if (bytes_equal(remark, bytes_of("IR is normalised")))
        reader->is_normalised = true;
    if (bytes_have(remark, 0, "// Peak value"))
        return pp_parse_number(pp_trim(number), &reader->peak);

    for (size_t i = 0; i < COUNT_OF(ignored_fields); i++)
        if (bytes_have(remark, 0, ignored_fields[i]))
            return true;
    return false;
}

/* Lines of words before the first tap are passed over. NaN and infinity are taps, and bad ones. */
static bool is_heading(const Reader *reader, Bytes line)
{
    if (reader->values.count > 0 || starts_like_a_number(line))
        return false;

    const Bytes first_word = pp_before(line, ' ');
    return !pp_equal_folded(first_word, "nan") && !pp_equal_folded(first_word, "inf");
}

static bool add_tap(Reader *reader, Bytes word, Error *error)
{
    double value;
    if (!parse_tap(word, &value))
        return FAIL_USAGE(error, "line %u: '%.*s' is not a number", reader->line, (int)MIN(word.size, 40),
                          (const char *)word.data);

    /* One more than the limit is enough to be refused. */
    if (reader->values.count > PIPEPREP_MAX_TAPS)
        return true;
    if (!PUSH(reader->values, value))
        return FAIL_MEMORY(error);
    return true;
}

static bool read_line(Reader *reader, Bytes line, Error *error)
{
    const size_t before = reader->values.count;
    if (before == 0 && read_rew_header(reader, line))
        return true;

    line = without_comment(line);
    if (is_heading(reader, line)) {
        reader->last_heading = reader->line;
        return true;
    }

    Bytes word;
    while (next_word(&line, reader->comma_is_decimal, &word))
        if (word.size > 0 && !add_tap(reader, word, error))
            return false;

    const size_t added = reader->values.count - before;
    if (added > 0)
        reader->lines_with_values++;
    if (added > 1)
        reader->lines_with_several++;
    return true;
}

/* Where the numbers make no filter, the likeliest cause is that some of them are not taps, or some taps were missed. */
static void add_likely_cause(const Reader *reader, Error *error)
{
    const bool has_columns = reader->lines_with_values > 1 && reader->lines_with_several == reader->lines_with_values;
    if (has_columns)
        pp_locate_error(error, "every line has several numbers, and all were taken as taps");
    else if (reader->last_heading > 0)
        pp_locate_error(error, "after line %u, which was taken for a heading", reader->last_heading);
}

static bool read_taps(Reader *reader, Bytes text, Taps *taps, Error *error)
{
    reader->comma_is_decimal = has_decimal_commas(text);

    Bytes line;
    for (reader->line = 1; pp_next_line(&text, &line); reader->line++)
        if (!read_line(reader, line, error))
            return false;

    if (reader->is_normalised && reader->peak > 0)
        for (size_t i = 0; i < reader->values.count; i++)
            reader->values.items[i] *= reader->peak;

    if (pp_taps_from_values(taps, reader->values.items, reader->values.count, error))
        return true;
    add_likely_cause(reader, error);
    return false;
}

bool pp_taps_from_text(Bytes raw, Taps *taps, Error *error)
{
    Buffer text = {0};
    Reader reader = {0};

    bool ok = pp_text_decode(raw, &text, error);
    if (ok)
        ok = read_taps(&reader, buffer_bytes(&text), taps, error);

    free(reader.values.items);
    pp_buffer_free(&text);
    return ok;
}
