/* Telling chunks from the text and leftover audio that editors leave between and after them. */
#ifndef PP_AUDIO_READ_COMMON_STRAY_H
#define PP_AUDIO_READ_COMMON_STRAY_H

#include "base/bytes.h"

static inline bool is_printable(uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

/* Whether the bytes could be a chunk's id, or the start of one. */
bool pp_looks_like_id(Bytes bytes);

bool pp_is_all_zero(Bytes bytes);

/* Words in ASCII, a code page or UTF-8, perhaps padded with zeros. Audio soon has a control character in it. */
bool pp_looks_like_text(Bytes bytes);

/* Whether one of these ids, given as for chunk_is(), stands anywhere in the bytes. */
bool pp_holds_id(Bytes bytes, const char *ids);

#endif
