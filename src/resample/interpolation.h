/* Reads a band-limited signal between its points: the inner loop of resampling, once for each instruction set. */
#ifndef PP_RESAMPLE_INTERPOLATION_H
#define PP_RESAMPLE_INTERPOLATION_H

#include "dsp/convolver.h"

enum {
    TAPS = 8,
    TAPS_BEFORE = TAPS / 2 - 1, /* not counting the point at or just before the position */
    KERNEL_TERMS = 4,
    BEND_TERMS = 5,
    SWEEP_OVERREAD = 32
};

/* The weight of each tap is a polynomial in x, the position's fraction less one half. Polynomials need no table, and a
 * vector evaluates one for many frames at once. The kernel is symmetric, so tap t and tap TAPS - 1 - t share theirs:
 * they weigh even(x^2) + x odd(x^2) and even(x^2) - x odd(x^2). The constant terms come first. */
typedef struct {
    float even[TAPS / 2][KERNEL_TERMS], odd[TAPS / 2][KERNEL_TERMS];
} InterpolationKernel;

/* Frame k is read at start + k step + bend[0] k + bend[1] k^2 + ..., in points. The bend stays small. */
typedef struct {
    int64_t start, step; /* in units of 1 / SWEEP_UNIT */
    float bend[BEND_TERMS];
    size_t count;
} Sweep;

#define SWEEP_UNIT ((int64_t)1 << 32)

/* Writes sweep->count frames, of both channels if `to` has two. Every tap lies within `from`, and
 * SWEEP_OVERREAD more points can be read after the last. */
typedef void Interpolate(const InterpolationKernel *kernel, const Sweep *sweep, Planes from, Planes to);

Interpolate *pp_interpolator(const Kernels *kernels);

Interpolate pp_interpolate_scalar, pp_interpolate_baseline, pp_interpolate_avx2, pp_interpolate_avx512,
    pp_interpolate_neon;

#endif
