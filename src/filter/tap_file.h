/* The user's own taps, from text or from a mono audio file. */
#ifndef PP_FILTER_TAP_FILE_H
#define PP_FILTER_TAP_FILE_H

#include "filter/taps.h"
#include "os/input.h"

bool pp_read_tap_file(const char *path, Taps *taps, FileId *id, Error *error);

#endif
