/* A symmetric FIR with an odd number of taps. */
#ifndef PP_FILTER_TAPS_H
#define PP_FILTER_TAPS_H

#include "base/error.h"

typedef struct {
    double *values; /* owned */
    size_t count;
} Taps;

/* Zeroed. */
bool pp_taps_init(Taps *taps, size_t count, Error *error);
void pp_taps_free(Taps *taps);

/* Copies a user's taps, if they make a linear-phase filter. Rounding errors in the symmetry are averaged out. */
bool pp_taps_from_values(Taps *taps, const double *values, size_t count, Error *error);

/* Replaces `taps` by its convolution with `other`. */
bool pp_taps_cascade(Taps *taps, const Taps *other, Error *error);

/* Fills `taps` from the right half of a kernel, centre first. */
void pp_taps_mirror(Taps *taps, const double *half);

#endif
