/* Writes a definition anew, so that it plays converted samples as it played their sources. */
#ifndef PP_INSTRUMENT_REWRITE_H
#define PP_INSTRUMENT_REWRITE_H

#include "instrument/changes.h"
#include "instrument/definition.h"

/* Splices the new values into the text, so that all else stays as it was. Then it parses the result, and fails unless
 * every pipe or region names the intended file, at the intended level and positions, with nothing else changed. */
bool pp_rewrite_definition(const Definition *definition, const Changes *changes, Buffer *out, Error *error);

#endif
