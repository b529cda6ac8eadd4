#include "base/escape.h"

#include "base/text.h"

static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0);
}

void pp_append_json_string(Buffer *out, const char *text)
{
    if (!text) {
        pp_append_text(out, "null");
        return;
    }

    pp_append_byte(out, '"');
    for (Bytes rest = bytes_of(text); rest.size;) {
        uint32_t code;
        const size_t length = pp_utf8_next(rest, &code);
        if (length == 0)
            pp_append_format(out, "\\udc%02x", rest.data[0]);
        else if (is_control(code))
            pp_append_format(out, "\\u%04x", code);
        else if (code == '"' || code == '\\')
            pp_append_format(out, "\\%c", (int)code);
        else
            pp_append(out, bytes_slice(rest, 0, length));
        rest = bytes_from(rest, MAX(length, 1));
    }
    pp_append_byte(out, '"');
}

void pp_append_json_strings(Buffer *out, const char *const *texts, size_t count)
{
    pp_append_byte(out, '[');
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            pp_append_byte(out, ',');
        pp_append_json_string(out, texts[i]);
    }
    pp_append_byte(out, ']');
}

char *pipeprep_printable(const char *text)
{
    Buffer out = {0};
    for (Bytes rest = bytes_of(text); rest.size;) {
        uint32_t code;
        size_t length = pp_utf8_next(rest, &code);
        if (length && !is_control(code)) {
            pp_append(&out, bytes_slice(rest, 0, length));
        } else {
            pp_append_format(&out, "\\x%02x", rest.data[0]);
            length = 1;
        }
        rest = bytes_from(rest, length);
    }
    return pp_buffer_release(&out);
}
