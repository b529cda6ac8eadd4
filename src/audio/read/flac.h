/* FLAC. flac.c reads the metadata: a kept WAV or AIFF wrapper, loop tags and titles. flac_frames.c has libFLAC decode
 * the audio. */
#ifndef PP_AUDIO_READ_FLAC_H
#define PP_AUDIO_READ_FLAC_H

#include "audio/shape.h"
#include "audio/source.h"

bool pp_flac_peek(Bytes start, uint64_t size, Shape *shape);
bool pp_flac_open(Source *source, Bytes file, Error *error);
bool pp_flac_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

#endif
