#include "base/text.h"

#include "base/decimal.h"

#include <math.h>
#include <stdlib.h>
#include <utf8proc.h>

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

static size_t length_from_lead(uint8_t lead)
{
    if (lead < 0xC0 || lead > 0xF4)
        return 0;
    if (lead < 0xE0)
        return 2;
    return lead < 0xF0 ? 3 : 4;
}

size_t pp_utf8_next(Bytes text, uint32_t *code)
{
    static const uint32_t least_for_length[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = text.data[0];
    *code = lead;
    if (lead < 0x80)
        return 1;

    const size_t length = length_from_lead(lead);
    if (length == 0 || length > text.size)
        return 0;

    uint32_t value = lead & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text.data[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (text.data[i] & 0x3Fu);
    }
    if (value < least_for_length[length] || value > 0x10FFFF || is_surrogate(value))
        return 0;

    *code = value;
    return length;
}

bool pp_is_valid_utf8(Bytes text)
{
    while (text.size) {
        uint32_t code;
        const size_t length = pp_utf8_next(text, &code);
        if (length == 0)
            return false;
        text = bytes_from(text, length);
    }
    return true;
}

void pp_append_utf8(Buffer *out, uint32_t code)
{
    utf8proc_uint8_t encoded[4];
    const utf8proc_ssize_t length = utf8proc_encode_char((utf8proc_int32_t)code, encoded);
    pp_append(out, (Bytes){encoded, (size_t)length});
}

void pp_append_latin1_as_utf8(Buffer *out, Bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        pp_append_utf8(out, text.data[i]);
}

/* Windows-1252 is Latin-1 with letters and punctuation in place of the control codes from 0x80 to 0x9F. */
static uint32_t from_windows_1252(uint32_t code)
{
    static const uint16_t in_place_of_controls[32] = {0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021,
                                                      0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0x008D, 0x017D, 0x008F,
                                                      0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014,
                                                      0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};
    return code >= 0x80 && code <= 0x9F ? in_place_of_controls[code - 0x80] : code;
}

void pp_append_mended(Buffer *out, Bytes text)
{
    while (text.size) {
        uint32_t code;
        const size_t length = pp_utf8_next(text, &code);
        pp_append_utf8(out, from_windows_1252(code));
        text = bytes_from(text, MAX(length, 1));
    }
}

void pp_mend_utf8(Buffer *text)
{
    Buffer mended = {.failed = text->failed};
    pp_append_mended(&mended, buffer_bytes(text));
    pp_buffer_free(text);
    *text = mended;
}

bool pp_is_ascii(Bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] >= 0x80)
            return false;
    return true;
}

bool pp_append_utf8_as_latin1(Buffer *out, Bytes text)
{
    while (text.size) {
        uint32_t code;
        const size_t length = pp_utf8_next(text, &code);
        if (!length || code > 0xFF)
            return false;
        pp_append_byte(out, code);
        text = bytes_from(text, length);
    }
    return true;
}

static uint32_t unit_at(const uint8_t *at, size_t width, bool big_endian)
{
    if (width == 4)
        return big_endian ? be32(at) : le32(at);
    return big_endian ? be16(at) : le16(at);
}

static bool is_surrogate_pair(uint32_t first, uint32_t second)
{
    return (first & 0xFC00) == 0xD800 && (second & 0xFC00) == 0xDC00;
}

/* `width` is 2 for UTF-16 and 4 for UTF-32. */
static bool decode_wide(Bytes raw, size_t width, bool big_endian, Buffer *out, Error *error)
{
    if (raw.size % width)
        return FAIL_FORMAT(error, "UTF-%zu text ends in the middle of a character", width * 8);

    for (size_t at = 0; at < raw.size; at += width) {
        uint32_t code = unit_at(raw.data + at, width, big_endian);
        const bool may_pair = width == 2 && at + 4 <= raw.size;
        const uint32_t next = may_pair ? unit_at(raw.data + at + 2, 2, big_endian) : 0;
        if (is_surrogate_pair(code, next)) {
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        }
        if (is_surrogate(code) || code > 0x10FFFF)
            return FAIL_FORMAT(error, "UTF-%zu text has a broken character at byte %zu", width * 8, at);

        const bool is_mark = at == 0 && code == 0xFEFF;
        if (!is_mark)
            pp_append_utf8(out, code);
    }
    return buffer_ok(out, error);
}

/* Without a mark, UTF-16 shows in mostly Latin text as a zero in every other byte. */
static bool has_zero_halves(Bytes raw, size_t zero_at)
{
    if (raw.size % 2)
        return false;

    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < raw.size; i++)
        if (raw.data[i] == 0)
            zeros[i % 2]++;
    return zeros[zero_at] > raw.size / 3 && (uint64_t)zeros[1 - zero_at] * 20 < raw.size;
}

bool pp_text_decode(Bytes raw, Buffer *out, Error *error)
{
    if (raw.size >= 4 && (le32(raw.data) == 0xFEFF || be32(raw.data) == 0xFEFF))
        return decode_wide(raw, 4, raw.data[0] == 0, out, error);
    if (bytes_have(raw, 0, "\xFF\xFE") || has_zero_halves(raw, 1))
        return decode_wide(raw, 2, false, out, error);
    if (bytes_have(raw, 0, "\xFE\xFF") || has_zero_halves(raw, 0))
        return decode_wide(raw, 2, true, out, error);

    pp_append(out, bytes_have(raw, 0, UTF8_BOM) ? bytes_from(raw, 3) : raw);
    return buffer_ok(out, error);
}

bool pp_next_line(Bytes *rest, Bytes *line)
{
    if (!rest->size)
        return false;

    size_t end = 0;
    while (end < rest->size && rest->data[end] != '\n' && rest->data[end] != '\r')
        end++;
    *line = bytes_slice(*rest, 0, end);

    const size_t line_end = bytes_have(*rest, end, "\r\n") ? 2 : 1;
    *rest = bytes_from(*rest, MIN(end + line_end, rest->size));
    return true;
}

Bytes pp_trim(Bytes text)
{
    while (text.size && is_space(text.data[text.size - 1]))
        text.size--;
    while (text.size && is_space(text.data[0]))
        text = bytes_from(text, 1);
    return text;
}

Bytes pp_before(Bytes text, char stop)
{
    const uint8_t *found = text.size ? memchr(text.data, stop, text.size) : NULL;
    return found ? bytes_slice(text, 0, (size_t)(found - text.data)) : text;
}

static int lower_case(int c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool pp_equal_folded(Bytes text, const char *other)
{
    if (text.size != strlen(other))
        return false;

    for (size_t i = 0; i < text.size; i++)
        if (lower_case(text.data[i]) != lower_case((uint8_t)other[i]))
            return false;
    return true;
}

static size_t well_formed_length(Bytes text)
{
    size_t length = 0;
    while (length < text.size) {
        uint32_t code;
        const size_t next = pp_utf8_next(bytes_from(text, length), &code);
        if (next == 0)
            break;
        length += next;
    }
    return length;
}

static void append_mapped(Buffer *out, Bytes text, utf8proc_option_t options)
{
    /* Most names are ASCII, which needs no tables and no memory. */
    if (pp_is_ascii(text)) {
        for (size_t i = 0; i < text.size; i++)
            pp_append_byte(out, (unsigned)(options & UTF8PROC_CASEFOLD ? lower_case(text.data[i]) : text.data[i]));
        return;
    }

    while (text.size) {
        const size_t length = well_formed_length(text);
        if (length == 0) {
            pp_append_byte(out, text.data[0]);
            text = bytes_from(text, 1);
            continue;
        }

        utf8proc_uint8_t *mapped = NULL;
        const utf8proc_ssize_t size = utf8proc_map(text.data, (utf8proc_ssize_t)length, &mapped, options);
        if (size < 0) {
            out->failed = true;
            return;
        }
        pp_append(out, (Bytes){mapped, (size_t)size});
        free(mapped);
        text = bytes_from(text, length);
    }
}

void pp_append_composed(Buffer *out, Bytes text)
{
    append_mapped(out, text, UTF8PROC_COMPOSE);
}

void pp_append_caseless(Buffer *out, Bytes text)
{
    append_mapped(out, text, UTF8PROC_CASEFOLD | UTF8PROC_COMPOSE);
}

void pp_append_unquoted(Buffer *out, Bytes text)
{
    uint8_t quote = '"';
    const bool starts_with_quote = bytes_have(text, 0, "\"") || bytes_have(text, 0, "'");
    if (starts_with_quote && text.size >= 2 && text.data[text.size - 1] == text.data[0]) {
        quote = text.data[0];
        text = bytes_slice(text, 1, text.size - 2);
    }

    for (size_t i = 0; i < text.size; i++) {
        pp_append_byte(out, text.data[i]);
        if (text.data[i] == quote && i + 1 < text.size && text.data[i + 1] == quote)
            i++;
    }
}

bool pp_parse_number(Bytes text, double *value)
{
    char digits[128];
    if (text.size == 0 || text.size >= sizeof digits)
        return false;

    for (size_t i = 0; i < text.size; i++) {
        digits[i] = (char)(text.data[i] == ',' ? '.' : text.data[i]);
        if (!digits[i] || !strchr("0123456789+-.eE", digits[i]))
            return false;
    }
    digits[text.size] = 0;

    return pp_read_decimal(digits, value) && isfinite(*value);
}
