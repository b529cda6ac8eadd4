/* Butterworth filters as cascades of biquads.
 *
 * No pointer may be NULL, except `error` and an array whose count or length is 0. */
#ifndef PIPEPREP_BUTTERWORTH_H
#define PIPEPREP_BUTTERWORTH_H

#include <pipeprep/common.h>

typedef enum pipeprep_band { PIPEPREP_LOWPASS = 0, PIPEPREP_HIGHPASS = 1 } pipeprep_band;

/* y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] - a1 y[n-1] - a2 y[n-2] */
typedef struct pipeprep_biquad {
    double b0, b1, b2, a1, a2;
} pipeprep_biquad;

#define PIPEPREP_BIQUAD_COUNT(order) (((order) + 1) / 2)

/* Fills PIPEPREP_BIQUAD_COUNT(order) sections, the least resonant first. Each has unit gain in the pass band, and
 * together they are 3.01 dB down at `cutoff_hz`, which lies between 0 and rate / 2. */
PIPEPREP_API pipeprep_status pipeprep_butterworth(pipeprep_band band, unsigned order, double cutoff_hz, double rate,
                                                  pipeprep_biquad *sections, pipeprep_error *error);

/* The cascade's gain at `hz`, as a factor. */
PIPEPREP_API double pipeprep_biquads_gain(const pipeprep_biquad *sections, size_t count, double hz, double rate);

/* Runs the difference equation in place. `state` holds 2 * count values: zeros at first, then kept between calls. */
PIPEPREP_API void pipeprep_biquads_run(const pipeprep_biquad *sections, size_t count, double *state, double *samples,
                                       size_t length);

#endif
