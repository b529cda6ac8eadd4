/* Linear prediction joins on without a corner, which is all that a short filter needs. But it dies away within a few
 * hundred frames, and a long high-pass would turn that into a thump. A pipe's tone repeats, so for those the
 * continuation is a repeat of earlier audio, and prediction only bridges the difference at the join. */
#include "dsp/continuation.h"

#include "base/bytes.h"
#include "dsp/prediction.h"

#include <math.h>

enum {
    ORDER = 24,
    FITTED = 256,          /* the samples that the predictor is fitted to */
    PREDICTED_ALONE = 640, /* the longest extent without a repeat */
    MATCHED = 1024,        /* the samples that a repeat must resemble */
    LEAST_LAG = 512,
    MOST_LAG = 12288, /* a 32-foot pipe's period at 192 kHz */
    COARSE = 8        /* lags are first tried in these steps, on averaged samples */
};

size_t pp_continuation_history(size_t extent)
{
    return extent <= PREDICTED_ALONE ? FITTED : MATCHED + MOST_LAG;
}

size_t pp_continuation_scratch(size_t extent)
{
    return 2 * pp_continuation_history(extent) + FITTED + extent + LEAST_LAG;
}

/* Fills the `extent` values after the `count` known ones. A constant offset is held, not left to die away. */
static void predict(const Kernels *kernels, double *samples, size_t count, size_t extent)
{
    const size_t fitted = MIN(count, FITTED);
    double *const recent = samples + count - fitted;
    double offset = 0;
    for (size_t i = 0; i < fitted; i++)
        offset += recent[i] / (double)fitted;
    for (size_t i = 0; i < fitted; i++)
        recent[i] -= offset;

    const Predictor predictor = pp_predictor_from_samples(kernels, recent, fitted, ORDER);
    pp_predict(&predictor, samples + count, extent);

    for (size_t i = 0; i < fitted + extent; i++)
        recent[i] += offset;
}

/* The lag at which the last `length` samples before `end` differ least from earlier ones. The squared difference is
 * |earlier|^2 - 2 last.earlier + |last|^2, whose last term is the same for every lag. */
static size_t best_lag(const Kernels *kernels, const double *end, size_t length, size_t least, size_t most)
{
    const double *const last = end - length;
    double energy = kernels->dot(last - least, last - least, length);
    double smallest = INFINITY;
    size_t best = least;
    for (size_t lag = least; lag <= most; lag++) {
        const double *const earlier = last - lag;
        if (lag > least)
            energy += earlier[0] * earlier[0] - earlier[length] * earlier[length];

        const double difference = energy - 2 * kernels->dot(last, earlier, length);
        if (difference < smallest) {
            smallest = difference;
            best = lag;
        }
    }
    return best;
}

static size_t find_repeat(const Kernels *kernels, const double *samples, size_t count, double *scratch)
{
    const size_t averages = count / COARSE;
    for (size_t i = 0; i < averages; i++) {
        scratch[i] = 0;
        for (size_t k = 0; k < COARSE; k++)
            scratch[i] += samples[count % COARSE + i * COARSE + k];
    }

    const size_t matched = MATCHED / COARSE;
    const size_t near = COARSE * best_lag(kernels, scratch + averages, matched, LEAST_LAG / COARSE, averages - matched);

    const size_t least = MAX(near - COARSE, LEAST_LAG);
    const size_t most = MIN(near + COARSE, count - MATCHED);
    return best_lag(kernels, samples + count, MATCHED, least, most);
}

/* A sound that is dying away goes on dying. One that is growing stays level. */
static double gain_of_repeat(const Kernels *kernels, const double *last, const double *earlier)
{
    const double energy = kernels->dot(earlier, earlier, MATCHED);
    if (!(energy > 0))
        return 0;

    const double best_fit = kernels->dot(last, earlier, MATCHED) / energy;
    return fmin(fmax(best_fit, 0), 1);
}

static void repeat(const Kernels *kernels, double *samples, size_t count, size_t extent, double *scratch)
{
    const size_t lag = find_repeat(kernels, samples, count, scratch);
    const double *const last = samples + count - MATCHED, *const earlier = last - lag;
    const double gain = gain_of_repeat(kernels, last, earlier);

    /* What the repeat gets wrong just before the join is predicted onwards, and faded out. */
    double *const difference = scratch;
    for (size_t i = 0; i < FITTED; i++)
        difference[i] = last[MATCHED - FITTED + i] - gain * earlier[MATCHED - FITTED + i];
    predict(kernels, difference, FITTED, LEAST_LAG);

    double *const invented = samples + count;
    for (size_t i = 0; i < LEAST_LAG; i++) {
        const double left = 1 - (double)i / LEAST_LAG;
        invented[i] = gain * samples[count + i - lag] + difference[FITTED + i] * left * left * (3 - 2 * left);
    }
    for (size_t i = LEAST_LAG; i < extent; i++)
        invented[i] = gain * samples[count + i - lag];
}

void pp_continue(const Kernels *kernels, const float *known, size_t count, float *invented, size_t extent,
                 double *scratch)
{
    double *const samples = scratch;
    for (size_t i = 0; i < count; i++)
        samples[i] = known[i];

    if (extent > PREDICTED_ALONE && count >= MATCHED + LEAST_LAG)
        repeat(kernels, samples, count, extent, samples + count + extent);
    else
        predict(kernels, samples, count, extent);

    /* A predictor fitted to a sudden event can overshoot, and that must not cost the real audio its headroom. */
    const double bound = 8 * kernels->peak(known, count);
    for (size_t i = 0; i < extent; i++)
        invented[i] = (float)MAX(MIN(samples[count + i], bound), -bound);
}
