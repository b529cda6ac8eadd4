/* FLAC's metadata: a kept WAV or AIFF wrapper, or loop tags. libsndfile decodes the audio. */
#ifndef PP_WAV_FLAC_H
#define PP_WAV_FLAC_H

#include "audio/source.h"

bool pp_flac_open(Source *source, Bytes file, Error *error);

#endif
