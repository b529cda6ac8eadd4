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
    if (!check_cutoff("--highpass", limit->highpass, error) || !check_cutoff("--lowpass", limit->lowpass, error))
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
    if (pipeprep_butterworth(band, cutoff.order, cutoff.hz, target->rate, target->sections + target->section_count,
                             error) != PIPEPREP_OK)
        return FAIL_AT(error, "%s", option);
    target->section_count += PIPEPREP_BIQUAD_COUNT(cutoff.order);
    return true;
}

static double gain_at(const Target *target, double hz)
{
    const double gain = pipeprep_biquads_gain(target->sections, target->section_count, hz, target->rate);
    return isfinite(gain) ? gain : 0; /* 0 / 0, where a pole rounds onto a zero */
}

static bool sample_target(Target *target, size_t reach)
{
    free(target->ideal);
    free(target->gains);
    target->size = power_of_two_from(POINTS_PER_TAP * (2 * reach + 1));
    target->ideal = malloc(target->size * sizeof(double));
    target->gains = malloc((target->size / 2 + 1) * sizeof(double));
    if (!target->ideal || !target->gains)
        return false;
    for (size_t bin = 0; bin <= target->size / 2; bin++)
        target->ideal[bin] = target->gains[bin] = gain_at(target, target->rate * (double)bin / (double)target->size);
    return pp_taps_of_gains(target->ideal, target->size);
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
    double *half = taps->values + reach, dc = 0, area = 0;
    for (size_t i = 0; i <= reach; i++) {
        half[i] = window(i, reach);
        dc += (i ? 2 : 1) * half[i] * target->ideal[i];
        area += (i ? 2 : 1) * half[i];
    }
    for (size_t i = 0; i <= reach; i++)
        half[i] *= target->ideal[i] + (target->gains[0] - dc) / area;
    pp_taps_mirror(taps, half);
}

static double miss_db(double gain, double wanted)
{
    return fabs(20 * log10(fmax(fabs(gain), 1e-10) / fmax(wanted, 1e-10)));
}

/* A steep or very low slope can pass between the grid's points, so the -20 dB and -3 dB points are summed directly. */
static double miss_on_slope(const Target *target, const Taps *taps, Cutoff cutoff, double outwards)
{
    double worst = 0;
    for (unsigned point = 0; cutoff.hz > 0 && point < 2; point++) {
        const double ratio = point ? pow(1 / (MEASURED_ABOVE * MEASURED_ABOVE) - 1, outwards / (2 * cutoff.order)) : 1;
        const double angle = 2 * atan(tan(M_PI * cutoff.hz / target->rate) * ratio);
        const double *half = taps->values + taps->count / 2, wanted = gain_at(target, angle * target->rate / 2 / M_PI);
        double gain = half[0];
        for (size_t i = 1; i <= taps->count / 2; i++)
            gain += 2 * half[i] * cos(angle * (double)i);
        worst = fmax(worst, miss_db(gain, wanted));
    }
    return worst;
}

static bool try_reach(const Target *target, size_t reach, Taps *taps, double *error_db, Error *error)
{
    if (!pp_taps_init(taps, 2 * reach + 1, error))
        return false;
    cut_to(target, taps);
    *error_db = fmax(miss_on_slope(target, taps, target->limit.highpass, -1),
                     miss_on_slope(target, taps, target->limit.lowpass, 1));
    /* That settles most failures, and only the longest kernel's error is ever reported. */
    if (*error_db > AIM_DB && reach < target->most_reach)
        return true;
    double *gains = pp_gains_of_taps(taps->values, taps->count, target->size);
    if (!gains)
        return FAIL_MEMORY(error);
    for (size_t bin = 0; bin <= target->size / 2; bin++)
        if (target->gains[bin] >= MEASURED_ABOVE)
            *error_db = fmax(*error_db, miss_db(gains[bin], target->gains[bin]));
    free(gains);
    return true;
}

/* Doubles the length until it passes, then halves the gap to the last that failed a few times. */
static bool search(Target *target, Taps *best, double *error_db, Error *error)
{
    const size_t most_reach = target->most_reach;
    size_t failed = 0, reach = MIN(FIRST_REACH, most_reach);
    for (;; failed = reach, reach = MIN(2 * reach + 1, most_reach)) {
        pp_taps_free(best);
        if (!(sample_target(target, reach) || FAIL_MEMORY(error)) || !try_reach(target, reach, best, error_db, error))
            return false;
        if (*error_db <= AIM_DB || reach == most_reach)
            break;
    }
    for (unsigned step = 0; failed && *error_db <= AIM_DB && step < REFINEMENTS; step++) {
        const size_t middle = (failed + best->count / 2) / 2;
        Taps shorter;
        double shorter_db = 0;
        const bool ok = try_reach(target, middle, &shorter, &shorter_db, error);
        const bool passes = ok && shorter_db <= AIM_DB;
        pp_taps_free(passes ? best : &shorter);
        if (!ok)
            return false;
        if (passes) {
            *best = shorter;
            *error_db = shorter_db;
        } else {
            failed = middle;
        }
    }
    return true;
}

bool pp_design_band_limit(const BandLimit *limit, uint32_t rate, size_t most_taps, Taps *taps, double *error_db,
                          Error *error)
{
    Target target = {.limit = *limit, .rate = rate, .most_reach = most_taps / 2};
    *taps = (Taps){0};
    const bool ok = add_sections(&target, "--highpass", PIPEPREP_HIGHPASS, limit->highpass, error) &&
                    add_sections(&target, "--lowpass", PIPEPREP_LOWPASS, limit->lowpass, error) &&
                    search(&target, taps, error_db, error);
    free(target.ideal);
    free(target.gains);
    if (!ok)
        pp_taps_free(taps);
    return ok;
}
