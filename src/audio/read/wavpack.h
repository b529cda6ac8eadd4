/* WavPack, through libwavpack. Organs ship it under the name .wav. */
#ifndef PP_AUDIO_READ_WAVPACK_H
#define PP_AUDIO_READ_WAVPACK_H

#include "audio/shape.h"
#include "audio/source.h"

bool pp_wavpack_peek(Bytes start, uint64_t size, Shape *shape);
bool pp_wavpack_open(Source *source, Bytes file, Error *error);
bool pp_wavpack_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

/* Restores, in `room`, the 16-bit WAV that was packed. */
bool pp_wavpack_unpack_wav(Bytes file, Block *room, Bytes *wav, const atomic_bool *stop, Error *error);

#endif
