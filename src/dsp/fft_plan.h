/* Twiddle factors and bin order for the scrambled-order FFT. A plan is read-only, so threads share it. */
#ifndef PP_DSP_FFT_PLAN_H
#define PP_DSP_FFT_PLAN_H

#include <stdbool.h>
#include <stddef.h>

enum { FFT_MIN_SIZE = 256, FFT_MAX_LOG = 24 };

/* With w = exp(-2 pi j / n), each table runs over i in groups of `lanes`. A group holds, for each power p in turn,
 * the real parts of w^(p i) and then the imaginary parts, so a pass reads its table straight through.
 * The tables are indexed by log2(n), and exist only where a transform of this size uses them. */
typedef struct {
    size_t size, lanes;
    const float *radix2[FFT_MAX_LOG + 1]; /* p = 1; i < n / 2 */
    const float *radix4[FFT_MAX_LOG + 1]; /* p = 1, 2, 3; i < n / 4 */
    const float *across;                  /* n = lanes; p = 1, 2, 3; i = lane mod 4 */
    float *storage;
} FftPlan;

/* `size` is a power of two from FFT_MIN_SIZE. `single` plans the real transform. False when out of memory. */
bool pp_fft_plan_init(FftPlan *plan, size_t size, size_t lanes, bool single);
void pp_fft_plan_free(FftPlan *plan);

/* Puts the gains of bins 0 to size / 2 into scrambled order, as plan->size floats with the inverse's scaling. */
void pp_fft_arrange_gains(const FftPlan *plan, bool single, const double *gains, float *arranged);

static inline size_t log2_of(size_t power_of_two)
{
    return (size_t)__builtin_ctzll(power_of_two);
}

/* Position p of an unordered radix-2 transform of `size` points holds this bin. */
static inline size_t bit_reversed(size_t position, size_t size)
{
    size_t bin = 0;
    for (; size > 1; size >>= 1, position >>= 1)
        bin = bin << 1 | (position & 1);
    return bin;
}

#endif
