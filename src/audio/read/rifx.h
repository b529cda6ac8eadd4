/* The chunks of a big-endian WAV, which must have their numbers turned round to mean the same in a RIFF. */
#ifndef PP_AUDIO_READ_RIFX_H
#define PP_AUDIO_READ_RIFX_H

#include "audio/source.h"

/* A chunk whose layout we do not know is named in a warning and left out. */
bool pp_rifx_carry(Source *source, const Chunk *chunk, Error *error);

#endif
