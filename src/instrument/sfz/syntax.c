#include "instrument/sfz/syntax.h"

Bytes pp_sfz_identifier(Bytes text)
{
    size_t length = 0;
    while (length < text.size && is_identifier_character(text.data[length]))
        length++;
    return bytes_slice(text, 0, length);
}

Bytes pp_sfz_opcode_name(Bytes text)
{
    size_t length = 0;
    while (length < text.size && (is_identifier_character(text.data[length]) || text.data[length] == '$'))
        length++;
    return bytes_slice(text, 0, length);
}

Bytes pp_sfz_skip_blanks(Bytes text)
{
    while (text.size && is_blank(text.data[0]))
        text = bytes_from(text, 1);
    return text;
}

bool pp_sfz_starts_comment(Bytes text)
{
    return bytes_have(text, 0, "//") || bytes_have(text, 0, "/*");
}

/* What ends a value even with no space before it. */
static bool interrupts_value(Bytes text)
{
    return text.size == 0 || is_line_end(text.data[0]) || text.data[0] == '<' || pp_sfz_starts_comment(text);
}

bool pp_sfz_ends_value(Bytes text)
{
    text = pp_sfz_skip_blanks(text);
    if (interrupts_value(text))
        return true;

    if (text.data[0] == '#') {
        const Bytes directive = pp_sfz_identifier(bytes_from(text, 1));
        return bytes_equal(directive, bytes_of("define")) || bytes_equal(directive, bytes_of("include"));
    }

    /* An opcode whose name starts with a variable is taken for more of the value. */
    if (!is_identifier_character(text.data[0]))
        return false;
    return bytes_have(text, pp_sfz_opcode_name(text).size, "=");
}

Bytes pp_sfz_value(Bytes text)
{
    Bytes rest = text;
    while (!interrupts_value(rest)) {
        if (!is_blank(rest.data[0]))
            rest = bytes_from(rest, 1);
        else if (pp_sfz_ends_value(rest))
            break;
        else
            rest = pp_sfz_skip_blanks(rest);
    }
    return pp_trim(bytes_slice(text, 0, text.size - rest.size));
}

static size_t skip_digits(Bytes text, size_t at)
{
    while (at < text.size && is_digit(text.data[at]))
        at++;
    return at;
}

size_t pp_sfz_number(Bytes text, double *number)
{
    const bool has_sign = bytes_have(text, 0, "-") || bytes_have(text, 0, "+");
    size_t length = skip_digits(text, has_sign ? 1 : 0);
    if (bytes_have(text, length, "."))
        length = skip_digits(text, length + 1);

    if (!pp_parse_number(bytes_slice(text, 0, length), number))
        return 0;
    return length;
}
