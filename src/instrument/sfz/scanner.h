/* Cuts SFZ text into headers and opcodes, following its comments, #define and #include. */
#ifndef PP_INSTRUMENT_SFZ_SCANNER_H
#define PP_INSTRUMENT_SFZ_SCANNER_H

#include "instrument/sfz.h"

typedef struct {
    Bytes name;        /* with variables expanded */
    const char *value; /* likewise; NULL for a header */
    Span span;         /* in the flattened text: the value, or the empty spot just after a header */
    bool space_follows;
    Place place;
} SfzToken;

/* The token is valid during the call only. */
typedef bool SfzListener(void *context, const SfzToken *token, Error *error);

/* Writes the text, with every include in its place, to `flattened`. */
bool pp_sfz_scan(Bytes text, const char *file, Includer includer, SfzListener *listener, void *context,
                 Buffer *flattened, Error *error);

#endif
