/* GrandOrgue reads definitions and settings that are gzipped as well as plain ones. */
#ifndef PP_INSTRUMENT_ORGAN_GZIP_H
#define PP_INSTRUMENT_ORGAN_GZIP_H

#include "base/buffer.h"

static inline bool is_gzipped(Bytes bytes)
{
    return bytes_have(bytes, 0, "\x1F\x8B");
}

/* Unpacks `raw` if it is gzipped, and otherwise copies it. */
bool pp_unpack_text(Bytes raw, size_t limit, Buffer *out, Error *error);

/* With no name and no time in the header, so the same text gives the same bytes. */
bool pp_gzip(Bytes plain, Buffer *out, Error *error);

#endif
