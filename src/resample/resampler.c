/* The designs use power series and the FFT's own table of sines, so they do not depend on the system's mathematics. */
#include "resample/resampler.h"

#include "dsp/circle.h"
#include "dsp/real_fft.h"
#include "resample/frame_map.h"
#include "resample/kaiser.h"

#include <math.h>
#include <stdlib.h>

/* The share of the points' rate, at most, that the band may fill if the kernel is to suppress its images. */
#define WIDEST_BAND 0.365

enum { NODES = KERNEL_TERMS };

/* The interpolation kernel is a Kaiser window too, and this is its gain: TAPS sinh(z) / z. */
static double kernel_gain(double beta, double frequency)
{
    const double turn = M_PI * TAPS * frequency, z_squared = beta * beta - turn * turn;
    double sum = 1, term = 1;
    for (unsigned k = 2; term > sum * 1e-17; k += 2) {
        term *= z_squared / (k * (k + 1));
        sum += term;
    }
    return TAPS * sum;
}

/* The kernel's main lobe ends where the first image of the band begins. */
static double kernel_beta(double band)
{
    return M_PI * TAPS * (1 - fmax(band, 0.25));
}

/* Turns values at the nodes into the terms of the polynomial through them, by Newton's divided differences. */
static void fit_polynomial(const double nodes[NODES], double values[NODES], float terms[NODES])
{
    for (size_t order = 1; order < NODES; order++)
        for (size_t i = NODES - 1; i >= order; i--)
            values[i] = (values[i] - values[i - 1]) / (nodes[i] - nodes[i - order]);

    for (size_t node = NODES - 1; node-- > 0;)
        for (size_t i = node; i < NODES - 1; i++)
            values[i] -= nodes[node] * values[i + 1];

    for (size_t i = 0; i < NODES; i++)
        terms[i] = (float)values[i];
}

static void design_kernel(InterpolationKernel *kernel, double beta)
{
    /* Chebyshev's nodes, cos((2 i + 1) pi / 16) / 2, spread the polynomials' error evenly. */
    static const double nodes[NODES] = {0.4903926402016152, 0.4157348061512726, 0.2777851165098011, 0.0975451610080641};
    const double unit = kernel_gain(beta, 0);

    for (int tap = 0; tap < TAPS / 2; tap++) {
        const double distance = TAPS_BEFORE + 0.5 - tap;
        double squares[NODES], even[NODES], odd[NODES];
        for (size_t i = 0; i < NODES; i++) {
            const double later = kaiser(beta, (distance + nodes[i]) * 2 / TAPS) / unit;
            const double earlier = kaiser(beta, (distance - nodes[i]) * 2 / TAPS) / unit;
            squares[i] = nodes[i] * nodes[i];
            even[i] = (later + earlier) / 2;
            odd[i] = (later - earlier) / (2 * nodes[i]);
        }
        fit_polynomial(squares, even, kernel->even[tap]);
        fit_polynomial(squares, odd, kernel->odd[tap]);
    }
}

/* Fills 2 reach + 1 taps. `band` is half the lower rate, as a share of the points' rate. */
static bool design_low_pass(double *taps, size_t reach, double band)
{
    Circle circle;
    if (!pp_circle_init(&circle, power_of_two_from(64 * reach)))
        return false;

    const size_t cutoff = (size_t)(2 * LOW_PASS_CUTOFF * band * (double)circle.size + 0.5);
    const double unit = kaiser(LOW_PASS_BETA, 0);
    taps[reach] = 2 * (double)cutoff / (double)circle.size;
    for (size_t i = 1; i <= reach; i++) {
        const double sinc = circle_sin(&circle, cutoff * i) / (M_PI * (double)i);
        taps[reach - i] = taps[reach + i] = sinc * kaiser(LOW_PASS_BETA, (double)i / (double)reach) / unit;
    }

    pp_circle_free(&circle);
    return true;
}

/* Divides the taps' gains by the kernel's. The kernel's gain is so smooth that this needs no more taps. */
static bool undo_droop(double *taps, size_t reach, double band, double gain)
{
    const size_t size = power_of_two_from(4 * reach);
    double *spectrum = pp_gains_of_taps(taps, 2 * reach + 1, size);
    if (!spectrum)
        return false;

    const double beta = kernel_beta(band), unit = kernel_gain(beta, 0);
    for (size_t bin = 0; bin <= size / 2; bin++)
        spectrum[bin] *= gain * unit / kernel_gain(beta, fmin((double)bin / (double)size, band));

    const bool transformed = pp_taps_of_gains(spectrum, size);
    for (size_t i = 0; transformed && i <= reach; i++)
        taps[reach - i] = taps[reach + i] = spectrum[i];
    free(spectrum);
    return transformed;
}

static bool plan(Resampling *resampling, const Kernels *kernels, const double *taps, size_t reach, bool single)
{
    resampling->interpolate = pp_interpolator(kernels);
    return pp_convolver_init(&resampling->band_limit, kernels, taps, 2 * reach + 1, single, 0);
}

static bool design_band_limit(Resampler *resampler, const Kernels *kernels, double *taps, size_t reach, double band)
{
    if (!design_low_pass(taps, reach, band))
        return false;

    /* Doubling the rate puts a zero between the frames, which halves the level. */
    if (!undo_droop(taps, reach, band, resampler->oversampling))
        return false;

    if (!plan(&resampler->pair, kernels, taps, reach, false))
        return false;
    if (!plan(&resampler->single, kernels, taps, reach, true))
        return false;
    return plan(&resampler->portable, &pp_kernels_baseline, taps, reach, false);
}

static bool design(Resampler *resampler, const Kernels *kernels)
{
    const double source_band = 0.5 * MIN(resampler->rate, resampler->new_rate) / resampler->rate;
    resampler->oversampling = source_band > WIDEST_BAND ? 2 : 1;

    const double band = source_band / resampler->oversampling;
    design_kernel(&resampler->kernel, kernel_beta(band));

    const size_t reach = (size_t)ceil(LOW_PASS_REACH / (2 * band));
    double *taps = malloc((2 * reach + 1) * sizeof *taps);
    if (!taps)
        return false;

    const bool designed = design_band_limit(resampler, kernels, taps, reach, band);
    free(taps);
    return designed;
}

Resampler *pp_resampler_new(const Kernels *kernels, uint32_t rate, uint32_t new_rate, Error *error)
{
    Resampler *resampler = calloc(1, sizeof *resampler);
    if (resampler) {
        resampler->rate = rate;
        resampler->new_rate = new_rate;
        if (design(resampler, kernels))
            return resampler;
    }

    pp_resampler_free(resampler);
    (void)FAIL_MEMORY(error);
    return NULL;
}

void pp_resampler_free(Resampler *resampler)
{
    if (!resampler)
        return;

    pp_convolver_free(&resampler->pair.band_limit);
    pp_convolver_free(&resampler->single.band_limit);
    pp_convolver_free(&resampler->portable.band_limit);
    free(resampler);
}

static uint64_t source_reach(const Resampler *resampler)
{
    return (resampler->pair.band_limit.reach + TAPS) / resampler->oversampling;
}

size_t pp_resampler_reach(const Resampler *resampler)
{
    return (size_t)(source_reach(resampler) * resampler->new_rate / resampler->rate) + MAX_DELAY;
}

size_t pp_resampler_extent(const Resampler *resampler, size_t new_extent)
{
    const uint64_t beyond = ((uint64_t)new_extent + 2 * (uint64_t)MAX_DELAY) * resampler->rate / resampler->new_rate;
    return (size_t)(source_reach(resampler) + beyond + 1);
}
