/* WavPack, through libwavpack. Organs ship it under the name .wav. */
#ifndef PP_WAV_WAVPACK_DECODER_H
#define PP_WAV_WAVPACK_DECODER_H

#include "audio/source.h"

/* Checks that the blocks are all there. The format and the chunks are known only after decoding. */
bool pp_wavpack_open(Source *source, Bytes file, Error *error);
bool pp_wavpack_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

#endif
