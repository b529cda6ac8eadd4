/* The plain reference. Vector code also calls it for what is left at the end of a run. */
#ifndef PP_DSP_SCALAR_H
#define PP_DSP_SCALAR_H

#include "dsp/kernels.h"

void pp_scalar_unpack(const Pcm *pcm, unsigned channel, size_t first, size_t count, float *left, float *right);
float pp_scalar_peak(const float *samples, size_t count);
uint32_t pp_scalar_dither(const float *left, const float *right, size_t count, float gain, uint32_t state,
                          int16_t *pcm);

double pp_scalar_dot(const double *a, const double *b, size_t count);
void pp_scalar_reflect(double *forward, double *backward, size_t count, double reflection);

/* A dot product keeps this many running sums. They are folded in halves, and the products left over added last. */
enum { DOT_SUMS = 16 };

static inline double finish_dot(double *sums, const double *a, const double *b, size_t count)
{
#pragma GCC unroll 4
    for (size_t half = DOT_SUMS / 2; half > 0; half /= 2)
        for (size_t k = 0; k < half; k++)
            sums[k] += sums[k + half];

    double rest = 0;
    for (size_t i = 0; i < count; i++)
        rest += a[i] * b[i];
    return sums[0] + rest;
}

/* Decimation in frequency, leaving bin bit_reversed(p) at position p; and the inverse, which multiplies by n. */
void pp_scalar_fft(const FftPlan *plan, float *re, float *im, size_t n);
void pp_scalar_inverse_fft(const FftPlan *plan, float *re, float *im, size_t n);

/* The real transform leaves DC in [0] and Nyquist in [1]. For each m = 4, 8 ... n, the range from m / 2 to m holds
 * the bins (4 k + 1) n / m in bit-reversed order of k: their real parts, then their imaginary parts.
 * The inverse multiplies by n, given all but DC and Nyquist doubled. */
void pp_scalar_real_fft(const FftPlan *plan, float *samples, size_t n);
void pp_scalar_real_inverse_fft(const FftPlan *plan, float *samples, size_t n);

#endif
