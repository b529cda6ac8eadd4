/* GrandOrgue's definitions and saved settings. `file` is borrowed, for messages. Free the result even on failure. */
#ifndef PP_INSTRUMENT_ORGAN_H
#define PP_INSTRUMENT_ORGAN_H

#include "instrument/definition.h"

bool pp_organ_parse(Definition *organ, Bytes raw, const char *file, Error *error);

/* A .cmb file, whose gains replace the organ's. Its gain sites name the voices of `organ`. */
bool pp_organ_parse_settings(Definition *settings, const Definition *organ, Bytes raw, const char *file, Error *error);

#endif
