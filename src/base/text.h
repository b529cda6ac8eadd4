/* Text as people's tools write it: encodings, lines, letter case and numbers. */
#ifndef PP_BASE_TEXT_H
#define PP_BASE_TEXT_H

#include "base/buffer.h"

#define UTF8_BOM "\xEF\xBB\xBF"

/* The length of the UTF-8 character that starts `text`, which is not empty; 0 if it is malformed. */
size_t pp_utf8_next(Bytes text, uint32_t *code);
bool pp_is_valid_utf8(Bytes text);
void pp_append_utf8(Buffer *out, uint32_t code);
void pp_append_latin1_as_utf8(Buffer *out, Bytes text);

/* Makes UTF-8 of a name from Windows. A byte that is not UTF-8 is taken for Windows-1252. So is a control code from
 * U+0080 to U+009F, which is what such a byte becomes when it is read as Latin-1. */
void pp_append_mended(Buffer *out, Bytes text);
void pp_mend_utf8(Buffer *text);

bool pp_is_ascii(Bytes text);

/* False if the text has a character that Latin-1 lacks. */
bool pp_append_utf8_as_latin1(Buffer *out, Bytes text);

/* Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. Other bytes pass as they are. */
bool pp_text_decode(Bytes raw, Buffer *out, Error *error);

/* Takes the first line off `rest`, without its LF, CRLF or CR. False when nothing is left. */
bool pp_next_line(Bytes *rest, Bytes *line);

Bytes pp_trim(Bytes text);

/* The part before the first `stop`, or all of it. */
Bytes pp_before(Bytes text, char stop);

/* Compares without regard to ASCII letter case. */
bool pp_equal_folded(Bytes text, const char *other);

/* Gives the same bytes for spellings that differ only in how accents are composed: appends the form NFC. Bytes that
 * are not UTF-8 pass as they are. */
void pp_append_composed(Buffer *out, Bytes text);

/* The same, and it also ignores letter case, by Unicode's full folding. */
void pp_append_caseless(Buffer *out, Bytes text);

/* Undoes the quoting of a spreadsheet or PowerShell: drops quotes around the text, and halves doubled ones in it. */
void pp_append_unquoted(Buffer *out, Bytes text);

/* A finite decimal number with a point or a comma, and nothing else. The program's locale plays no part. */
bool pp_parse_number(Bytes text, double *value);

static inline bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(int c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool is_space(int c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

#endif
