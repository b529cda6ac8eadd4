/* Invents the samples that would follow a recording, so that a filter meets no edge there. */
#ifndef PP_DSP_CONTINUATION_H
#define PP_DSP_CONTINUATION_H

#include "dsp/kernels.h"

/* For `extent` invented samples: the most known ones that are of use, and the doubles of scratch space needed. */
size_t pp_continuation_history(size_t extent);
size_t pp_continuation_scratch(size_t extent);

/* `count` is from 1 to the history. The result is the same at every level. */
void pp_continue(const Kernels *kernels, const float *known, size_t count, float *invented, size_t extent,
                 double *scratch);

#endif
