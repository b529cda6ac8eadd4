/* The magnitude, sampled finely and transformed back, is the ideal kernel, which never quite ends. It is cut off under
 * a window, and the result measured against the magnitude, until the shortest length that passes is found. */
#include "filter/band_limit.h"

#include "base/bytes.h"
#include "dsp/real_fft.h"

#include <math.h>
#include <stdlib.h>

/* A margin under the tolerance, for what lies between the points that are measured. */
#define AIM_DB (0.85 * BAND_LIMIT_TOLERANCE_DB)
#define MEASURED_ABOVE 0.1 /* -20 dB */
#define TAPERED_SHARE 0.25

enum { POINTS_PER_TAP = 4, FIRST_REACH = 15, REFINEMENTS = 3 };

typedef struct {
    pipeprep_biquad sections[2 * PIPEPREP_BIQUAD_COUNT(PIPEPREP_MAX_ORDER)];
    size_t section_count;
    BandLimit limit;
    double rate;
    size_t most_reach;
    size_t size;   /* of the grid */
    double *ideal; /* the kernel, centre first */
    double *gains;
} Target;

static bool check_cutoff(const char *option, Cutoff cutoff, Error *error)
{
    if (!(cutoff.hz >= 0 && cutoff.hz < PIPEPREP_MAX_RATE / 2.0))
        return FAIL_USAGE(error, "%s: the cutoff is %g Hz; it must be above 0 and below Nyquist, half the sample rate",
                          option, cutoff.hz);
    if (cutoff.hz > 0 && (cutoff.order < 1 || cutoff.order > PIPEPREP_MAX_ORDER))
        return FAIL_USAGE(error, "%s: the order is %u; it must be from 1 to %d", option, cutoff.order,
                          PIPEPREP_MAX_ORDER);
    return true;
}

bool pp_band_limit_check(const BandLimit *limit, Error *error)
{
    if (!check_cutoff("--highpass", limit->highpass, error))
        return false;
    if (!check_cutoff("--lowpass", limit->lowpass, error))
        return false;

    if (limit->lowpass.hz > 0 && limit->highpass.hz >= limit->lowpass.hz)
        return FAIL_USAGE(error, "--highpass: the cutoff is %g Hz; it must be below that of --lowpass, %g Hz",
                          limit->highpass.hz, limit->lowpass.hz);
    return true;
}

static bool add_sections(Target *target, const char *option, pipeprep_band band, Cutoff cutoff, Error *error)
{
    if (cutoff.hz == 0)
        return true;

    pipeprep_biquad *sections = target->sections + target->section_count;
    if (pipeprep_butterworth(band, cutoff.order, cutoff.hz, target->rate, sections, error) != PIPEPREP_OK)
        return FAIL_AT(error, "%s", option);

    target->section_count += PIPEPREP_BIQUAD_COUNT(cutoff.order);
    return true;
}

static double gain_at(const Target *target, double hz)
{
    const double gain = pipeprep_biquads_gain(target->sections, target->section_count, hz, target->rate);
    return isfinite(gain) ? gain : 0; /* 0 / 0, where a pole rounds onto a zero */
}

/* Samples the magnitude on a grid that is fine enough for kernels of this reach, and finds the ideal kernel. */
static bool sample_target(Target *target, size_t reach, Error *error)
{
    free(target->ideal);
    free(target->gains);
    target->size = power_of_two_from(POINTS_PER_TAP * (2 * reach + 1));
    target->ideal = malloc(target->size * sizeof(double));
    target->gains = malloc((target->size / 2 + 1) * sizeof(double));
    if (!target->ideal || !target->gains)
        return FAIL_MEMORY(error);

    for (size_t bin = 0; bin <= target->size / 2; bin++) {
        target->gains[bin] = gain_at(target, target->rate * (double)bin / (double)target->size);
        target->ideal[bin] = target->gains[bin];
    }

    if (!pp_taps_of_gains(target->ideal, target->size))
        return FAIL_MEMORY(error);
    return true;
}

static double window(size_t distance, size_t reach)
{
    const double into_taper = ((double)distance / (double)(reach + 1) - 1) / TAPERED_SHARE + 1;
    return into_taper <= 0 ? 1 : (1 + cos(M_PI * into_taper)) / 2;
}

/* Cutting leaks a little DC. Spreading the correction under the window disturbs only the lowest frequencies. */
static void cut_to(const Target *target, Taps *taps)
{
    const size_t reach = taps->count / 2;
    double *half = taps->values + reach;
    double dc = 0;
    double area = 0;
    for (size_t i = 0; i <= reach; i++) {
        const double copies = i == 0 ? 1 : 2; /* every tap but the centre has a twin */
        half[i] = window(i, reach);
        dc += copies * half[i] * target->ideal[i];
        area += copies * half[i];
    }

    const double correction = (target->gains[0] - dc) / area;
    for (size_t i = 0; i <= reach; i++)
        half[i] *= target->ideal[i] + correction;
    pp_taps_mirror(taps, half);
}

static double miss_db(double gain, double wanted)
{
    return fabs(20 * log10(fmax(fabs(gain), 1e-10) / fmax(wanted, 1e-10)));
}

/* `ratio` is a frequency over the cutoff, as the analogue filter has them. */
static double miss_at(const Target *target, const Taps *taps, Cutoff cutoff, double ratio)
{
    const double angle = 2 * atan(tan(M_PI * cutoff.hz / target->rate) * ratio);
    const double *half = taps->values + taps->count / 2;

    double gain = half[0];
    for (size_t i = 1; i <= taps->count / 2; i++)
        gain += 2 * half[i] * cos(angle * (double)i);
    return miss_db(gain, gain_at(target, angle * target->rate / 2 / M_PI));
}

/* A steep or very low slope can pass between the grid's points, so its -3 dB and -20 dB points are summed directly.
 * `outwards` is 1 if the gain falls towards the treble, and -1 if towards the bass. */
static double miss_on_slope(const Target *target, const Taps *taps, Cutoff cutoff, double outwards)
{
    if (cutoff.hz == 0)
        return 0;

    const double lowest_measured = pow(1 / (MEASURED_ABOVE * MEASURED_ABOVE) - 1, outwards / (2 * cutoff.order));
    return fmax(miss_at(target, taps, cutoff, 1), miss_at(target, taps, cutoff, lowest_measured));
}

typedef struct {
    Taps taps;
    double error_db;
} Attempt;

static bool passes(const Attempt *attempt)
{
    return attempt->error_db <= AIM_DB;
}

/* Free the attempt's taps even if this fails. */
static bool try_reach(const Target *target, size_t reach, Attempt *attempt, Error *error)
{
    Taps *taps = &attempt->taps;
    if (!pp_taps_init(taps, 2 * reach + 1, error))
        return false;
    cut_to(target, taps);

    /* This settles most failures, and only the longest kernel's error is ever reported. */
    attempt->error_db = fmax(miss_on_slope(target, taps, target->limit.highpass, -1),
                             miss_on_slope(target, taps, target->limit.lowpass, 1));
    if (!passes(attempt) && reach < target->most_reach)
        return true;

    double *gains = pp_gains_of_taps(taps->values, taps->count, target->size);
    if (!gains)
        return FAIL_MEMORY(error);

    for (size_t bin = 0; bin <= target->size / 2; bin++)
        if (target->gains[bin] >= MEASURED_ABOVE)
            attempt->error_db = fmax(attempt->error_db, miss_db(gains[bin], target->gains[bin]));
    free(gains);
    return true;
}

/* Doubles the length until it passes or can grow no more. `failed` is the last reach that failed before, or 0. */
static bool lengthen(Target *target, Attempt *best, size_t *failed, Error *error)
{
    size_t reach = MIN(FIRST_REACH, target->most_reach);
    *failed = 0;

    for (;;) {
        pp_taps_free(&best->taps);
        if (!sample_target(target, reach, error))
            return false;
        if (!try_reach(target, reach, best, error))
            return false;
        if (passes(best) || reach == target->most_reach)
            return true;

        *failed = reach;
        reach = MIN(2 * reach + 1, target->most_reach);
    }
}

/* Halves the gap between a reach that failed and one that passes, a few times. */
static bool shorten(const Target *target, Attempt *best, size_t failed, Error *error)
{
    for (unsigned step = 0; step < REFINEMENTS; step++) {
        const size_t middle = (failed + best->taps.count / 2) / 2;
        Attempt shorter = {0};
        if (!try_reach(target, middle, &shorter, error)) {
            pp_taps_free(&shorter.taps);
            return false;
        }

        if (passes(&shorter)) {
            pp_taps_free(&best->taps);
            *best = shorter;
        } else {
            pp_taps_free(&shorter.taps);
            failed = middle;
        }
    }
    return true;
}

static bool search(Target *target, Attempt *best, Error *error)
{
    if (!add_sections(target, "--highpass", PIPEPREP_HIGHPASS, target->limit.highpass, error))
        return false;
    if (!add_sections(target, "--lowpass", PIPEPREP_LOWPASS, target->limit.lowpass, error))
        return false;

    size_t failed;
    if (!lengthen(target, best, &failed, error))
        return false;
    if (failed == 0 || !passes(best))
        return true;
    return shorten(target, best, failed, error);
}

bool pp_design_band_limit(const BandLimit *limit, uint32_t rate, size_t most_taps, Taps *taps, double *error_db,
                          Error *error)
{
    Target target = {.limit = *limit, .rate = rate, .most_reach = most_taps / 2};
    Attempt best = {0};
    const bool ok = search(&target, &best, error);
    free(target.ideal);
    free(target.gains);
    if (!ok)
        pp_taps_free(&best.taps);

    *taps = best.taps;
    *error_db = best.error_db;
    return ok;
}
