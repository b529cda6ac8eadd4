/* The user's own taps, from text or from a mono audio file. */
#ifndef PP_FILTER_TAP_FILE_H
#define PP_FILTER_TAP_FILE_H

#include "filter/taps.h"

bool pp_read_tap_file(const char *path, Taps *taps, Error *error);

#endif
