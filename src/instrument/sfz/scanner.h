/* Cuts SFZ text into headers and opcodes, following its comments, #define and #include.
 *
 * One line of an included file can serve regions with different samples, and so different scales. The definition's
 * text therefore has its includes written out in place, which gives each region a spot of its own for its volume. */
#ifndef PP_INSTRUMENT_SFZ_SCANNER_H
#define PP_INSTRUMENT_SFZ_SCANNER_H

#include "instrument/format.h"
#include "instrument/site.h"

typedef struct {
    bool is_header;
    Bytes name, value; /* with variables expanded */
    Bytes undefined;   /* the first variable in the value that nothing defines; or empty */
    size_t start;      /* in the definition's text */
    Span span;         /* there too: the value, or the empty spot just after a header */
    Place place;
} SfzToken;

typedef struct {
    LIST(SfzToken) list; /* they borrow the texts that were scanned */
    Arena arena;
} SfzTokens;

/* Fills the definition's text and warnings. `tokens` starts zeroed; free it even if this fails. */
bool pp_sfz_scan(Definition *sfz, Bytes raw, const char *file, const Includer *includer, SfzTokens *tokens,
                 Error *error);
void pp_sfz_tokens_free(SfzTokens *tokens);

/* Fails the definition, because it cannot be understood without this variable. */
bool pp_sfz_fail_undefined(Definition *sfz, Place place, Bytes variable, Error *error);

#endif
