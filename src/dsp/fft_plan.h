/* Twiddle factors and bin order for the scrambled-order FFT. A plan is read-only, so threads share it.
 *
 * Why the bins may stay scrambled. A decimation-in-frequency FFT takes samples in order and leaves its bins in
 * bit-reversed order; a decimation-in-time inverse takes that same order and gives samples in order. Between the two, a
 * convolution only multiplies each bin by its own gain, and never looks at a neighbour. So any order will do, as long
 * as the gains are in it too. They are scrambled once, by pp_fft_arrange_gains(), and no block is ever reordered. */
#ifndef PP_DSP_FFT_PLAN_H
#define PP_DSP_FFT_PLAN_H

#include <stdbool.h>
#include <stddef.h>

enum { FFT_MIN_SIZE = 256, FFT_MAX_LOG = 24 };

/* How the tables are laid out. A pass over a transform of n points multiplies the results of its butterfly number i by
 * twiddles w^(p i), where w = exp(-2 pi j / n). A radix-2 pass needs the power p = 1, and a radix-4 pass p = 1, 2, 3.
 * One vector does `lanes` butterflies at once, and their twiddles lie together in a group. With four lanes:
 *
 *     radix2:  | re w^i, i = 0..3 | im w^i | re w^i, i = 4..7 | im w^i | ...
 *     radix4:  | re w^i, i = 0..3 | im w^i | re w^2i | im w^2i | re w^3i | im w^3i | re w^i, i = 4..7 | ...
 *
 * So a pass reads its table straight through, a vector at a time. The inverse reads the same table and conjugates.
 * Each n has its own table, at index log2(n), but only if a transform of this size has such a pass. */
typedef struct {
    size_t size, lanes;
    const float *radix2[FFT_MAX_LOG + 1]; /* i < n / 2, or i < n / 4 for the vector code's real transform */
    const float *radix4[FFT_MAX_LOG + 1]; /* i < n / 4 */
    const float *across; /* one radix-4 group for the pass inside a vector: n = lanes, i = lane mod 4 */
    float *storage;      /* holds them all */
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
    for (; size > 1; size /= 2) {
        bin = 2 * bin + position % 2;
        position /= 2;
    }
    return bin;
}

#endif
