/* How much audio a file holds, and the limits on it. */
#ifndef PP_AUDIO_SHAPE_H
#define PP_AUDIO_SHAPE_H

#include "base/error.h"

typedef struct {
    uint64_t frames;
    unsigned channels;
    uint32_t rate;

    /* The room that pp_source_decode() fills, beside the file itself: none for plain PCM. The reference decoder
     * fills four bytes a sample more. */
    uint64_t decoded_size;

    bool is_estimate; /* the headers did not tell, so these are guesses from the file's size */
} Shape;

/* Refuses frames, channels or a rate that are zero or past a limit. */
bool pp_check_shape(const Shape *shape, Error *error);

#endif
