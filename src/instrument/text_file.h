/* What all definitions have in common as files of text. */
#ifndef PP_INSTRUMENT_TEXT_FILE_H
#define PP_INSTRUMENT_TEXT_FILE_H

#include "base/text.h"
#include "instrument/place.h"

/* Drops a byte-order mark from the start, and from the end the padding that old editors leave: NULs and Ctrl+Z. */
Bytes pp_text_body(Bytes text);

/* Refuses a body that is binary or UTF-16. `place` comes in as its first line, and leaves as the line at fault. */
bool pp_check_plain_text(Bytes body, Place *place, Error *error);

static inline int to_lower(int c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* In any letter case. */
static inline bool starts_with_word(const char *text, const char *word)
{
    for (size_t i = 0; word[i]; i++)
        if (to_lower(text[i]) != to_lower(word[i]))
            return false;
    return true;
}

/* Adds a character to a hash of a definition's meaning, after FNV-1a. It guards against our own slips, not forgery. */
static inline uint64_t digest_step(uint64_t digest, uint32_t character)
{
    return (digest ^ (character + 1)) * 0x100000001B3;
}

#endif
