/* Where the pieces of SFZ text end, by the rules of sfizz. Reading and writing both depend on them. */
#ifndef PP_INSTRUMENT_SFZ_SYNTAX_H
#define PP_INSTRUMENT_SFZ_SYNTAX_H

#include "base/text.h"

static inline bool is_blank(int c)
{
    return c == ' ' || c == '\t';
}

static inline bool is_line_end(int c)
{
    return c == '\n' || c == '\r';
}

static inline bool is_identifier_character(int c)
{
    return is_letter(c) || is_digit(c) || c == '_';
}

/* Each of these takes the text from some point on. */

/* The letters, digits and underscores that it starts with. */
Bytes pp_sfz_identifier(Bytes text);

/* The same, with dollar signs too: the name of an opcode may hold variables. */
Bytes pp_sfz_opcode_name(Bytes text);

Bytes pp_sfz_skip_blanks(Bytes text);
bool pp_sfz_starts_comment(Bytes text);

/* Whether a value would end, if a space and then this text came after it. */
bool pp_sfz_ends_value(Bytes text);

/* The value that it starts with, trimmed. A value may hold spaces, so it runs until something else begins. */
Bytes pp_sfz_value(Bytes text);

/* The number that it starts with, which has no exponent. Returns its length; 0 if there is none. */
size_t pp_sfz_number(Bytes text, double *number);

#endif
