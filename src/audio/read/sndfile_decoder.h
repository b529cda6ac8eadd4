/* Decodes, through libsndfile, every encoding that the kernels cannot unpack where it lies. */
#ifndef PP_WAV_SNDFILE_DECODER_H
#define PP_WAV_SNDFILE_DECODER_H

#include "audio/source.h"

bool pp_sndfile_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

#endif
