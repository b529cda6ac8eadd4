/* What the chunks of a WAV file mean: which bytes are audio, in what encoding, and what is carried over. */
#ifndef PP_WAV_WAVE_H
#define PP_WAV_WAVE_H

#include "audio/source.h"

enum { WAVE_PCM = 1, WAVE_FLOAT = 3, WAVE_EXTENSIBLE = 0xFFFE };

/* What follows the format tag in the GUID of an extensible format. */
#define WAVE_GUID_TAIL "\x00\x00\x00\x00\x10\x00\x80\x00\x00\xAA\x00\x38\x9B\x71"

bool pp_wave_open(Source *source, Bytes file, Error *error);

/* Takes the chunks of the WAV that a compressed file was made from. `wrapper` must last as long as the source. */
bool pp_wave_adopt_wrapper(Source *source, Bytes wrapper, Error *error);

#endif
