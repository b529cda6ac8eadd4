/* GrandOrgue's definitions (.organ) and saved settings (.cmb). */
#ifndef PP_INSTRUMENT_ORGAN_PARSE_H
#define PP_INSTRUMENT_ORGAN_PARSE_H

#include "instrument/format.h"

bool pp_parse_organ(Definition *organ, Bytes raw, const char *file, const Surroundings *surroundings, Error *error);
bool pp_parse_organ_settings(Definition *settings, Bytes raw, const char *file, const Surroundings *surroundings,
                             Error *error);

#endif
