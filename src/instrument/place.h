/* A line of a definition, and messages that name one. */
#ifndef PP_INSTRUMENT_PLACE_H
#define PP_INSTRUMENT_PLACE_H

#include "base/bytes.h"
#include "base/warnings.h"

typedef struct {
    const char *file;
    unsigned line;
    bool is_included; /* the line is not in the definition's own file */
} Place;

/* These start the message with "line 3: ", or with "part.sfz:3: " for an included file. Whoever prints the message
 * adds the name of the definition. */
PP_PRINTF(3) void pp_set_error_in(Error *error, Place place, const char *format, ...);
PP_PRINTF(3) void pp_warn_in(Warnings *warnings, Place place, const char *format, ...);
void pp_locate_error_in(Error *error, Place place);

#define FAIL_IN(...) (pp_set_error_in(__VA_ARGS__), false)

/* The arguments for a "%.*s" that quotes the start of some Bytes. */
#define SHOWN(bytes) (int)MIN((bytes).size, 60), (const char *)(bytes).data

#endif
