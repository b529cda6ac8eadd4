#include "instrument/text_file.h"

enum { DOS_END_MARK = 0x1A };

static bool is_padding(int c)
{
    return c == '\0' || c == DOS_END_MARK;
}

Bytes pp_text_body(Bytes text)
{
    if (bytes_have(text, 0, UTF8_BOM))
        text = bytes_from(text, strlen(UTF8_BOM));
    while (text.size && is_padding(text.data[text.size - 1]))
        text.size--;
    return text;
}

bool pp_check_plain_text(Bytes body, Place *place, Error *error)
{
    const Bytes plain = pp_before(body, '\0');
    if (plain.size == body.size)
        return true;

    for (size_t i = 0; i < plain.size; i++)
        if (plain.data[i] == '\n')
            place->line++;
    return FAIL_IN(error, *place, "a NUL byte: the file is binary or UTF-16, and players read neither");
}
