/* WavPack, and FLAC on request, keep everything but the audio of the file that they were made from. */
#ifndef PP_AUDIO_READ_WRAPPER_H
#define PP_AUDIO_READ_WRAPPER_H

#include "audio/source.h"

/* Carries over the chunks in such a wrapper, which is not needed after the call. */
bool pp_wrapper_adopt(Source *source, Bytes wrapper, Error *error);

#endif
