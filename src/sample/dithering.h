/* Turns filtered audio into the bytes of a 16-bit WAV, with its chunks and its tag. */
#ifndef PP_SAMPLE_DITHERING_H
#define PP_SAMPLE_DITHERING_H

#include "sample/recipe.h"

/* Gives the whole WAV to the sink, in order. */
bool pp_dither_to_wav(const Recipe *recipe, Workspace *workspace, const Filtered *filtered, double scale, Sink wav,
                      Error *error);

#endif
