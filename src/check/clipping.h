/* Finds where the top of the wave was cut off. */
#ifndef PP_CHECK_CLIPPING_H
#define PP_CHECK_CLIPPING_H

#include "dsp/kernels.h"

typedef struct {
    double peak;        /* of the whole file, with full scale 1 */
    size_t runs;        /* of three or more samples at full scale, in all channels */
    size_t longest;     /* in frames */
    size_t first_frame; /* of the earliest */
} Clipping;

/* `bits` is the depth that the file was stored with. */
Clipping pp_find_clipping(const Kernels *kernels, const Pcm *pcm, unsigned bits);

#endif
