/* The samples of a WAV or an AIFF, once its chunks have shown where they lie and how they are coded. */
#ifndef PP_AUDIO_READ_COMMON_SAMPLES_H
#define PP_AUDIO_READ_COMMON_SAMPLES_H

#include "audio/source.h"

/* The room that pp_samples_decode() fills for each sample. */
size_t pp_decoded_width(const Source *source);

/* Leaves in place what the kernels can unpack. libsndfile decodes the rest. */
bool pp_samples_decode(Source *source, Block *room, const atomic_bool *stop, Error *error);

/* Has libsndfile decode them in any case. */
bool pp_samples_decode_to_floats(Source *source, Block *room, const atomic_bool *stop, Error *error);

/* Refuses floats that would spread infinities or NaNs through a filter. Integers always pass. */
bool pp_check_floats(const Pcm *pcm, const atomic_bool *stop, Error *error);

/* The encoding of signed integers of 2, 3 or 4 bytes. */
static inline PcmEncoding integer_encoding(size_t width)
{
    if (width == 4)
        return PCM_S32;
    return width == 3 ? PCM_S24 : PCM_S16;
}

#endif
