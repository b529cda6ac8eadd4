/* AIFF and AIFF-C. Their instrument, markers and texts become the matching RIFF chunks. */
#ifndef PP_AUDIO_READ_AIFF_H
#define PP_AUDIO_READ_AIFF_H

#include "audio/shape.h"
#include "audio/source.h"

bool pp_aiff_peek(Bytes start, uint64_t size, Shape *shape);
bool pp_aiff_open(Source *source, Bytes file, Error *error);

/* Takes the chunks of the AIFF that a compressed file was made from. `wrapper` must last as long as the source. */
bool pp_aiff_adopt_wrapper(Source *source, Bytes wrapper, Error *error);

#endif
