/* The pitch, loops and markers of an AIFF, as the RIFF chunks that mean the same. */
#ifndef PP_AUDIO_READ_AIFF_MARKERS_H
#define PP_AUDIO_READ_AIFF_MARKERS_H

#include "audio/source.h"

/* Takes the bodies of the MARK and INST chunks, each with NULL `data` if the file has none. */
bool pp_aiff_carry_markers(Source *source, Bytes mark_chunk, Bytes instrument_chunk, Error *error);

#endif
