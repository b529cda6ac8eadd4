#include <pipeprep/butterworth.h>

#include "base/error.h"

#include <math.h>

/* Step 1. The poles of the analogue low-pass with cutoff 1 lie evenly on the left half of the unit circle. A pair of
 * them gives s^2 + damping s + 1. The high-pass has the same poles. */
static double damping_of_pair(unsigned pair, unsigned order)
{
    return -2 * cos(M_PI * (2 * pair + order + 1) / (2 * order));
}

/* Steps 2 and 3. Putting s = (1 - 1/z) / (warp (1 + 1/z)), with warp = tan(pi cutoff / rate), keeps the cutoff in
 * its place. Each pair stays a section of its own: a single polynomial of high order would lose its poles to
 * rounding. */
static pipeprep_biquad second_order(pipeprep_band band, double damping, double warp)
{
    const double square = warp * warp;
    const double a0 = 1 + damping * warp + square;
    const double a1 = 2 * (square - 1) / a0;
    const double a2 = (1 - damping * warp + square) / a0;

    if (band == PIPEPREP_LOWPASS)
        return (pipeprep_biquad){square / a0, 2 * (square / a0), square / a0, a1, a2};
    return (pipeprep_biquad){1 / a0, -2 * (1 / a0), 1 / a0, a1, a2};
}

static pipeprep_biquad first_order(pipeprep_band band, double warp)
{
    const double a0 = 1 + warp;
    const double a1 = (warp - 1) / a0;

    if (band == PIPEPREP_LOWPASS)
        return (pipeprep_biquad){warp / a0, warp / a0, 0, a1, 0};
    return (pipeprep_biquad){1 / a0, -1 / a0, 0, a1, 0};
}

static bool check(pipeprep_band band, unsigned order, double cutoff_hz, double rate, Error *error)
{
    if (band != PIPEPREP_LOWPASS && band != PIPEPREP_HIGHPASS)
        return FAIL_USAGE(error, "the band must be PIPEPREP_LOWPASS or PIPEPREP_HIGHPASS");
    if (order < 1 || order > PIPEPREP_MAX_ORDER)
        return FAIL_USAGE(error, "the order is %u; it must be from 1 to %d", order, PIPEPREP_MAX_ORDER);
    if (!(cutoff_hz > 0 && cutoff_hz < rate / 2 && isfinite(rate)))
        return FAIL_USAGE(error, "the cutoff is %g Hz; it must be above 0 and below %g Hz (Nyquist at a rate of %g Hz)",
                          cutoff_hz, rate / 2, rate);
    return true;
}

pipeprep_status pipeprep_butterworth(pipeprep_band band, unsigned order, double cutoff_hz, double rate,
                                     pipeprep_biquad *sections, pipeprep_error *error)
{
    Error cause;
    if (!check(band, order, cutoff_hz, rate, &cause))
        return pp_conclude(false, &cause, error);

    const double warp = tan(M_PI * cutoff_hz / rate);
    if (order % 2 == 1)
        *sections++ = first_order(band, warp);
    for (unsigned pair = order / 2; pair-- > 0;)
        *sections++ = second_order(band, damping_of_pair(pair, order), warp);
    return PIPEPREP_OK;
}

/* |c0 + c1/z + c2/z^2|^2, in terms of sin^2(w / 2), which stays accurate with roots next to DC. */
static double power_of(double c0, double c1, double c2, double sine_squared)
{
    const double re = (c0 + c1 + c2) - 2 * (c0 + c2) * sine_squared;
    return re * re + 4 * (c0 - c2) * (c0 - c2) * sine_squared * (1 - sine_squared);
}

double pipeprep_biquads_gain(const pipeprep_biquad *sections, size_t count, double hz, double rate)
{
    const double sine = sin(M_PI * hz / rate);
    double power = 1;
    for (size_t i = 0; i < count; i++) {
        const pipeprep_biquad *section = &sections[i];
        const double zeros = power_of(section->b0, section->b1, section->b2, sine * sine);
        const double poles = power_of(1, section->a1, section->a2, sine * sine);
        power *= zeros / poles;
    }
    return sqrt(power);
}

/* Transposed direct form II. */
static void run_section(const pipeprep_biquad *section, double state[2], double *samples, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        const double x = samples[i];
        const double y = section->b0 * x + state[0];
        state[0] = section->b1 * x - section->a1 * y + state[1];
        state[1] = section->b2 * x - section->a2 * y;
        samples[i] = y;
    }
}

void pipeprep_biquads_run(const pipeprep_biquad *sections, size_t count, double *state, double *samples, size_t length)
{
    for (size_t i = 0; i < count; i++)
        run_section(&sections[i], state + 2 * i, samples, length);
}
