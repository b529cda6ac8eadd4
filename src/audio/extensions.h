/* Telling a recording by its name. A file that is named outright is known by its content instead. */
#ifndef PP_AUDIO_EXTENSIONS_H
#define PP_AUDIO_EXTENSIONS_H

#include "base/error.h"

#define SAMPLE_EXTENSIONS ".wav .wave .bwf .rf64 .wv .flac .aif .aiff .aifc"

/* For a report's path. In `--manifest *.wav`, with the name forgotten, the first recording would take its place. */
bool pp_check_not_recording(const char *path, Error *error);

#endif
