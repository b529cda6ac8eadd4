/* Finds the chunks of a RIFF, RIFX or RF64 file, as a pure function of its bytes. Faults that leave no doubt about the
 * content are warnings; all others are errors. */
#ifndef PP_AUDIO_READ_RIFF_H
#define PP_AUDIO_READ_RIFF_H

#include "audio/chunk.h"
#include "base/warnings.h"

/* Stands for a size that was not known when it was written, or that RF64 gives in its ds64 chunk. */
#define RIFF_UNKNOWN_SIZE 0xFFFFFFFFu

/* The ds64 chunk starts with three 64-bit numbers: the RIFF's size, the audio's size and the frames. */
enum { DS64_AUDIO_SIZE_AT = 8, DS64_SIZE = 24 };

bool pp_riff_recognise(Bytes file);

/* A `hollow` file has had its audio cut out, which is how WavPack and FLAC keep the file that they were made from. */
bool pp_riff_walk(Bytes file, bool hollow, Chunks *chunks, Warnings *warnings, Error *error);

#endif
