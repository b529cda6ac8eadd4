/* What the chunks of a WAV file mean: which bytes are audio, in what encoding, and what is carried over. */
#ifndef PP_AUDIO_READ_WAVE_H
#define PP_AUDIO_READ_WAVE_H

#include "audio/shape.h"
#include "audio/source.h"

bool pp_wave_peek(Bytes start, uint64_t size, Shape *shape);
bool pp_wave_open(Source *source, Bytes file, Error *error);

/* Takes the chunks of the WAV that a compressed file was made from. `wrapper` must last as long as the source. */
bool pp_wave_adopt_wrapper(Source *source, Bytes wrapper, Error *error);

#endif
