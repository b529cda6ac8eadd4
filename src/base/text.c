#include "base/text.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <utf8proc.h>

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

size_t pp_utf8_next(Bytes text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = text.data[0];
    *code = lead;
    if (lead < 0x80)
        return 1;
    const size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead > 0xF4 || length > text.size)
        return 0;
    uint32_t value = lead & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((text.data[i] & 0xC0) != 0x80)
            return 0;
        value = value << 6 | (text.data[i] & 0x3Fu);
    }
    if (value < least[length] || value > 0x10FFFF || is_surrogate(value))
        return 0;
    *code = value;
    return length;
}

void pp_append_utf8(Buffer *out, uint32_t code)
{
    static const uint8_t leads[] = {0, 0xC0, 0xE0, 0xF0};
    const unsigned extra = (unsigned)((code >= 0x80) + (code >= 0x800) + (code >= 0x10000));
    pp_append_byte(out, leads[extra] | code >> 6 * extra);
    for (unsigned i = extra; i-- > 0;)
        pp_append_byte(out, 0x80 | (code >> 6 * i & 0x3F));
}

void pp_append_latin1_as_utf8(Buffer *out, Bytes text)
{
    for (size_t i = 0; i < text.size; i++)
        pp_append_utf8(out, text.data[i]);
}

void pp_mend_utf8(Buffer *text)
{
    Buffer mended = {.failed = text->failed};
    for (Bytes rest = buffer_bytes(text); rest.size;) {
        uint32_t code;
        const size_t length = pp_utf8_next(rest, &code);
        pp_append_utf8(&mended, length ? code : rest.data[0]);
        rest = bytes_from(rest, MAX(length, 1));
    }
    pp_buffer_free(text);
    *text = mended;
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

static bool decode_wide(Bytes raw, size_t width, bool big_endian, Buffer *out, Error *error)
{
    if (raw.size % width)
        return FAIL_FORMAT(error, "UTF-%zu text ends in the middle of a character", width * 8);
    for (size_t at = 0; at < raw.size; at += width) {
        uint32_t code = unit_at(raw.data + at, width, big_endian);
        const uint32_t next = width == 2 && at + 4 <= raw.size ? unit_at(raw.data + at + 2, 2, big_endian) : 0;
        if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) {
            code = 0x10000 + ((code & 0x3FF) << 10 | (next & 0x3FF));
            at += 2;
        }
        if (is_surrogate(code) || code > 0x10FFFF)
            return FAIL_FORMAT(error, "UTF-%zu text has a broken character at byte %zu", width * 8, at);
        if (at > 0 || code != 0xFEFF)
            pp_append_utf8(out, code);
    }
    return buffer_ok(out, error);
}

/* Without a mark, UTF-16 shows in mostly Latin text as a zero in every other byte. */
static bool has_zero_halves(Bytes raw, size_t zero_at)
{
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < raw.size; i++)
        zeros[i % 2] += raw.data[i] == 0;
    return raw.size % 2 == 0 && zeros[zero_at] * 3 > raw.size && zeros[1 - zero_at] * 20 < raw.size;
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
    *rest = bytes_from(*rest, end + (bytes_have(*rest, end, "\r\n") ? 2 : end < rest->size));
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

static uint32_t lower_case(uint32_t code)
{
    if ((code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE && code != 0xD7) ||
        (code >= 0x391 && code <= 0x3AB) || (code >= 0x410 && code <= 0x42F))
        return code + 32;
    if (code >= 0x400 && code <= 0x40F)
        return code + 80;
    if ((code >= 0x100 && code <= 0x137) || (code >= 0x14A && code <= 0x177))
        return code | 1;
    if ((code >= 0x139 && code <= 0x148) || (code >= 0x179 && code <= 0x17E))
        return code + code % 2;
    return code;
}

bool pp_equal_folded(Bytes text, const char *other)
{
    if (text.size != strlen(other))
        return false;
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] != (uint8_t)other[i] && !(is_letter(text.data[i]) && (text.data[i] ^ 32) == other[i]))
            return false;
    return true;
}

void pp_append_folded(Buffer *out, Bytes text)
{
    while (text.size) {
        /* A byte that is not UTF-8 counts as Latin-1, as in names unpacked from old archives. */
        uint32_t code;
        const size_t length = pp_utf8_next(text, &code);
        pp_append_utf8(out, lower_case(code));
        text = bytes_from(text, MAX(length, 1));
    }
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

void pp_append_case_folded(Buffer *out, Bytes text)
{
    append_mapped(out, text, UTF8PROC_CASEFOLD);
}

void pp_append_composed(Buffer *out, Bytes text)
{
    append_mapped(out, text, UTF8PROC_COMPOSE);
}

void pp_append_caseless(Buffer *out, Bytes text)
{
    append_mapped(out, text, UTF8PROC_CASEFOLD | UTF8PROC_COMPOSE);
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

    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return false;
    char *end;
    *value = strtod_l(digits, &end, plain);
    freelocale(plain);
    return !*end && isfinite(*value);
}
