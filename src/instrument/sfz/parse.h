/* SFZ, as sfizz reads it. */
#ifndef PP_INSTRUMENT_SFZ_PARSE_H
#define PP_INSTRUMENT_SFZ_PARSE_H

#include "instrument/format.h"

bool pp_parse_sfz(Definition *sfz, Bytes raw, const char *file, const Surroundings *surroundings, Error *error);

#endif
