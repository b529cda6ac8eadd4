/* SFZ, as sfizz reads it.
 *
 * One line of an included file can serve regions with different samples, and so different scales. The definition's
 * text therefore has its includes written out in place, which gives each region a spot of its own for its volume. */
#ifndef PP_INSTRUMENT_SFZ_H
#define PP_INSTRUMENT_SFZ_H

#include "instrument/definition.h"

typedef struct {
    /* `path` is relative to the top-level file. `file` is the same string for the same file. Both results must last as
     * long as the definition. */
    bool (*read)(void *context, const char *path, const char **file, Bytes *content, Error *error);
    void *context;
} Includer;

/* `file` is borrowed, for messages. Free the result even on failure. */
bool pp_sfz_parse(Definition *sfz, Bytes raw, const char *file, Includer includer, Error *error);

#endif
