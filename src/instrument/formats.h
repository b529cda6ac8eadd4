/* The kinds of definition that pipeprep reads. To add one, write its parser and give it a row in formats.c. */
#ifndef PP_INSTRUMENT_FORMATS_H
#define PP_INSTRUMENT_FORMATS_H

#include "instrument/format.h"

/* By the extension of `path`, in any letter case. NULL for a file that is no definition and no saved settings. */
const DefinitionFormat *pp_definition_format(const char *path);

/* `file` is borrowed, for places. `surroundings` may be NULL. On failure `definition->fault` tells why. Free the
 * definition in either case. */
bool pp_definition_parse(Definition *definition, const DefinitionFormat *format, Bytes raw, const char *file,
                         const Surroundings *surroundings, Error *error);

#endif
