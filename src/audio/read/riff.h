/* Finds the chunks of a RIFF, RIFX or RF64 file, as a pure function of its bytes. Faults that leave no doubt about the
 * content are warnings; all others are errors. */
#ifndef PP_WAV_RIFF_H
#define PP_WAV_RIFF_H

#include "audio/chunk.h"
#include "base/warnings.h"

bool pp_riff_recognise(Bytes file);

/* A `hollow` file has had its audio cut out, which is how WavPack and FLAC keep the file that they were made from. */
bool pp_riff_walk(Bytes file, bool hollow, Chunks *chunks, Warnings *warnings, Error *error);

#endif
