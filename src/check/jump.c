#include "check/jump.h"

#include "dsp/prediction.h"

#include <math.h>

enum {
    ORDER = MAX_PREDICTION_ORDER,
    BLOCK = 2048,        /* frames; the predictor learns from one block on each side of the jump */
    MOST_BLOCKS = 256,   /* of a very long loop, that the jump is compared with */
    LEAD = 64,           /* frames before the jump that count as part of it, since a short crossfade lies there */
    JUMP = LEAD + ORDER, /* a break surprises the predictor until it has left its memory */
    SHORTEST_LOOP = 256  /* a shorter one is about one cycle of the wave, and has no rest to compare with */
};

/* The pipe's own sound is taken to mask all that lies 60 dB below it. Without this floor, the slightest flaw would
 * stand out of a very clean recording. */
#define MASKED 1e-3

/* One channel of a loop that is being played round. */
typedef struct {
    const Kernels *kernels;
    const Pcm *pcm;
    unsigned channel;
    size_t start, length, fade;
} Circuit;

/* The error filter, and the least surprise that could be heard. */
typedef struct {
    float filter[ORDER + 1];
    double floor;
} Ear;

/* `samples` holds `count` frames from `at` within the loop. The curve is GrandOrgue's raised cosine. */
static void crossfade(const Circuit *circuit, size_t at, size_t count, float *samples)
{
    const Pcm *pcm = circuit->pcm;
    const size_t fade_start = circuit->length - circuit->fade;
    for (size_t frame = MAX(at, fade_start); frame < at + count; frame++) {
        const size_t step = frame - fade_start;
        const size_t before_start = circuit->start - circuit->fade + step;
        const float incoming = pcm_sample(pcm->bytes, pcm->encoding, before_start * pcm->channels + circuit->channel);
        const double kept = (1 + cos(M_PI * ((double)step + 0.5) / (double)circuit->fade)) / 2;
        samples[frame - at] = (float)(samples[frame - at] * kept + incoming * (1 - kept));
    }
}

/* Reads from `at` within the loop, and goes round as often as it takes. */
static void play(const Circuit *circuit, size_t at, size_t count, float *samples)
{
    while (count > 0) {
        at %= circuit->length;
        const size_t part = MIN(count, circuit->length - at);
        circuit->kernels->unpack(circuit->pcm, circuit->channel, circuit->start + at, part, samples, NULL);
        crossfade(circuit, at, part, samples);

        at += part;
        samples += part;
        count -= part;
    }
}

/* Adds the autocorrelation of a stretch that does not cross the jump, as power for each frame. */
static void add_lags(const Circuit *circuit, size_t at, size_t count, double lags[ORDER + 1])
{
    float samples[BLOCK];
    play(circuit, at, count, samples);

    double tapered[BLOCK], window_power = 0;
    for (size_t i = 0; i < count; i++) {
        const double position = (2 * (double)i + 1) / (double)count - 1;
        const double arch = 1 - position * position;
        const double window = arch * arch;
        tapered[i] = samples[i] * window;
        window_power += window * window;
    }

    for (size_t lag = 0; lag <= ORDER; lag++)
        lags[lag] += circuit->kernels->dot(tapered, tapered + lag, count - lag) / window_power;
}

static Ear learn(const Circuit *circuit)
{
    const size_t count = MIN(circuit->length, BLOCK);
    double lags[ORDER + 1] = {0};
    add_lags(circuit, 0, count, lags);
    add_lags(circuit, circuit->length - count, count, lags);

    Ear ear = {.floor = MASKED * sqrt(lags[0] / 2)};
    lags[0] *= 1 + MASKED * MASKED;
    const Predictor predictor = pp_predictor_from_lags(lags, ORDER);
    for (size_t k = 0; k <= ORDER; k++)
        ear.filter[k] = (float)predictor.error_filter[k];
    return ear;
}

/* Among `count` frames from `at` within the loop: at most a block, and no nearer to its start than ORDER. */
static double largest_surprise(const Circuit *circuit, const Ear *ear, size_t at, size_t count)
{
    const size_t rounded = round_up(count, PREDICTION_RUN);
    float samples[ORDER + BLOCK], errors[BLOCK];
    play(circuit, at - ORDER, ORDER + rounded, samples);
    circuit->kernels->prediction_errors(samples + ORDER, rounded, ear->filter, ORDER, errors);
    return circuit->kernels->peak(errors, count);
}

static double channel_click_db(const Circuit *circuit)
{
    const Ear ear = learn(circuit);
    if (ear.floor == 0)
        return 0;

    const size_t jump_at = circuit->length - LEAD;
    const double jump = largest_surprise(circuit, &ear, jump_at, JUMP);
    const double rival = jump / pow(10, LEAST_CLICK_DB / 20);

    /* Most loops are clean, and their first block already holds a surprise that rivals the jump's. */
    const size_t end = MIN(jump_at, (size_t)MOST_BLOCKS * BLOCK);
    double rest = ear.floor;
    for (size_t at = ORDER; at < end && rest <= rival; at += BLOCK)
        rest = fmax(rest, largest_surprise(circuit, &ear, at, MIN(end - at, BLOCK)));

    return rest <= rival ? 20 * log10(jump / rest) : 0;
}

double pp_jump_click_db(const Kernels *kernels, const Pcm *pcm, pipeprep_loop loop, size_t fade)
{
    const size_t length = (size_t)loop.end + 1 - loop.start;
    if (length < SHORTEST_LOOP)
        return 0;

    double worst = 0;
    for (unsigned channel = 0; channel < pcm->channels; channel++) {
        const Circuit circuit = {kernels, pcm, channel, loop.start, length, fade};
        worst = fmax(worst, channel_click_db(&circuit));
    }
    return worst;
}
