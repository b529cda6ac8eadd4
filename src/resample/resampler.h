/* The filters for one change of rate. A resampler is read-only once made, so threads share it.
 *
 * Resampling has two steps. An FFT convolution at the source's rate removes all that the new rate cannot hold. A short
 * kernel then reads the result between its frames. That kernel only has to suppress the images: its treble droops by up
 * to 20 dB, and the convolution has lifted the treble by as much beforehand. So eight taps do the work of twenty.
 *
 * Together they are flat within 0.001 dB to 0.45 of the lower rate, and what aliases is at least 100 dB down. */
#ifndef PP_RESAMPLE_RESAMPLER_H
#define PP_RESAMPLE_RESAMPLER_H

#include "base/error.h"
#include "resample/interpolation.h"

/* The low-pass is a sinc in a Kaiser window that is flat to 0.45 of the lower rate, and 120 dB down from half of it. */
#define LOW_PASS_CUTOFF 0.475
#define LOW_PASS_BETA 12.6
#define LOW_PASS_REACH 82 /* frames at the lower rate */

/* Both steps at one level of the processor. */
typedef struct {
    Convolver band_limit;
    Interpolate *interpolate;
} Resampling;

typedef struct {
    uint32_t rate, new_rate;

    /* 1, or 2 if the convolution doubles the rate, which the kernel needs when the band is nearly full. Its output is
     * counted in "points". */
    unsigned oversampling;
    InterpolationKernel kernel;

    Resampling pair, single; /* at the level in use */
    Resampling portable;     /* for one channel or two, with the same rounding on every processor */
} Resampler;

/* The rates differ. NULL on failure. */
Resampler *pp_resampler_new(const Kernels *kernels, uint32_t rate, uint32_t new_rate, Error *error);
void pp_resampler_free(Resampler *resampler);

/* How far to each side, in new frames, one frame of the source is felt. */
size_t pp_resampler_reach(const Resampler *resampler);

/* How many frames to invent at each end of the source, so that `new_extent` new frames beyond each end are smooth. */
size_t pp_resampler_extent(const Resampler *resampler, size_t new_extent);

#endif
