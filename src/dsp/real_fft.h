/* The two-for-one real FFT in double precision, for design work that needs its bins in order.
 *
 * A spectrum of `size` values holds DC in [0], Nyquist in [1], and bin k in [2 k] and [2 k + 1]. The forward
 * transform is the plain DFT sum, and the inverse undoes it exactly. Both work in place, on a power of two from 4,
 * and return false when out of memory. */
#ifndef PP_DSP_REAL_FFT_H
#define PP_DSP_REAL_FFT_H

#include <stdbool.h>
#include <stddef.h>

bool pp_real_fft(double *data, size_t size);
bool pp_real_inverse_fft(double *data, size_t size);

/* The real gains of a symmetric kernel, centred on zero, at bins 0 to size / 2. The kernel must fit in `size`.
 * Returns `size` + 1 doubles for free(), or NULL. */
double *pp_gains_of_taps(const double *taps, size_t count, size_t size);

/* The reverse, in place: turns such gains into `size` taps centred on index zero, with negative times at the end. */
bool pp_taps_of_gains(double *gains, size_t size);

static inline size_t power_of_two_from(size_t least)
{
    size_t power = 4;
    while (power < least)
        power *= 2;
    return power;
}

#endif
