#include "filter/taps.h"

#include "base/bytes.h"
#include "dsp/real_fft.h"

#include <math.h>
#include <stdlib.h>

/* Taps are printed with six digits or stored as floats, so their halves may differ by this much of the largest. */
#define SYMMETRY_TOLERANCE 2e-6
#define LARGEST_TAP 1e9
#define LEAST_USEFUL_TAP 1e-9

bool pp_taps_init(Taps *taps, size_t count, Error *error)
{
    *taps = (Taps){calloc(count, sizeof(double)), count};
    if (!taps->values)
        return FAIL_MEMORY(error);
    return true;
}

void pp_taps_free(Taps *taps)
{
    free(taps->values);
    *taps = (Taps){0};
}

static bool check_values(const double *values, size_t count, Error *error)
{
    if (count == 0 || count > PIPEPREP_MAX_TAPS)
        return FAIL_USAGE(error, "%s taps; a filter has an odd number from 1 to %d", count ? "too many" : "no",
                          PIPEPREP_MAX_TAPS);
    if (count % 2 == 0)
        return FAIL_USAGE(error, "%zu taps; a linear-phase filter must be symmetric and have an odd number of taps",
                          count);

    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = isfinite(values[i]) ? fmax(largest, fabs(values[i])) : INFINITY;
    if (largest < LEAST_USEFUL_TAP || largest > LARGEST_TAP)
        return FAIL_USAGE(error, "the largest tap is %g; it must be from %g to %g in size", largest, LEAST_USEFUL_TAP,
                          LARGEST_TAP);

    for (size_t i = 0; i < count / 2; i++)
        if (fabs(values[i] - values[count - 1 - i]) > SYMMETRY_TOLERANCE * largest)
            return FAIL_USAGE(error,
                              "tap %zu is %g but tap %zu is %g; a linear-phase filter must be symmetric and have an "
                              "odd number of taps",
                              i + 1, values[i], count - i, values[count - 1 - i]);
    return true;
}

bool pp_taps_from_values(Taps *taps, const double *values, size_t count, Error *error)
{
    if (!check_values(values, count, error))
        return false;
    if (!pp_taps_init(taps, count, error))
        return false;

    for (size_t i = 0; i < count; i++)
        taps->values[i] = (values[i] + values[count - 1 - i]) / 2;
    return true;
}

void pp_taps_mirror(Taps *taps, const double *half)
{
    const size_t centre = taps->count / 2;
    for (size_t i = 0; i <= centre; i++) {
        taps->values[centre + i] = half[i];
        taps->values[centre - i] = half[i];
    }
}

/* Multiplies the two responses, and takes the taps of the product. It overwrites `gains`. */
static bool taps_of_product(double *gains, const double *other_gains, size_t size, size_t count, Taps *taps,
                            Error *error)
{
    if (!gains || !other_gains)
        return FAIL_MEMORY(error);

    for (size_t bin = 0; bin <= size / 2; bin++)
        gains[bin] *= other_gains[bin];
    if (!pp_taps_of_gains(gains, size))
        return FAIL_MEMORY(error);

    if (!pp_taps_init(taps, count, error))
        return false;
    pp_taps_mirror(taps, gains);
    return true;
}

bool pp_taps_cascade(Taps *taps, const Taps *other, Error *error)
{
    const size_t count = taps->count + other->count - 1;
    const size_t size = power_of_two_from(count);
    double *gains = pp_gains_of_taps(taps->values, taps->count, size);
    double *other_gains = pp_gains_of_taps(other->values, other->count, size);

    Taps both;
    const bool ok = taps_of_product(gains, other_gains, size, count, &both, error);
    free(gains);
    free(other_gains);
    if (!ok)
        return false;

    pp_taps_free(taps);
    *taps = both;
    return true;
}
