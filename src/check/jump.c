#include "check/jump.h"

#include "dsp/prediction.h"

#include <math.h>

enum {
    ORDER = MAX_PREDICTION_ORDER,
    BLOCK = 2048,        /* samples; the predictor learns from one block on each side of the jump */
    MOST_BLOCKS = 256,   /* of a very long loop, that the jump is compared with */
    NEAR = 2 * ORDER,    /* samples on each side that count as the jump: a short crossfade, or the predictor's memory */
    SHORTEST_LOOP = 256, /* a shorter one is about one cycle of the wave, and has no rest to compare with */
    LOWEST_RATE = 22050
};

/* The pipe's own sound is taken to mask all that lies 60 dB below it. Without this floor, the slightest flaw would
 * stand out of a very clean recording. */
#define MASKED 1e-3

/* One channel of a loop that is being played round, heard as samples that each average `step` frames. */
typedef struct {
    const Kernels *kernels;
    const Pcm *pcm;
    unsigned channel;
    size_t start, length, fade; /* in frames */
    size_t step;
} Circuit;

/* The error filter, and the least surprise that could be heard. */
typedef struct {
    float filter[ORDER + 1];
    double floor;
} Ear;

static float stored_sample(const Circuit *circuit, size_t frame)
{
    const Pcm *pcm = circuit->pcm;
    return pcm_sample(pcm->bytes, pcm->encoding, frame * pcm->channels + circuit->channel);
}

/* `frame` is within the loop. The crossfade's curve is GrandOrgue's raised cosine. */
static float played_sample(const Circuit *circuit, size_t frame)
{
    const float outgoing = stored_sample(circuit, circuit->start + frame);
    const size_t left = circuit->length - frame;
    if (left > circuit->fade)
        return outgoing;

    const float incoming = stored_sample(circuit, circuit->start - left);
    const double kept = (1 - cos(M_PI * ((double)left - 0.5) / (double)circuit->fade)) / 2;
    return (float)(outgoing * kept + incoming * (1 - kept));
}

/* How many samples are heard before the jump. */
static size_t lap_of(const Circuit *circuit)
{
    return circuit->length / circuit->step;
}

/* From sample `at` of the first lap, and on over the jump. */
static void play(const Circuit *circuit, size_t at, size_t count, float *samples)
{
    size_t frame = at * circuit->step;
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
        for (size_t k = 0; k < circuit->step; k++) {
            sum += played_sample(circuit, frame);
            frame = frame + 1 < circuit->length ? frame + 1 : 0;
        }
        samples[i] = sum / (float)circuit->step;
    }
}

/* Adds the autocorrelation of a stretch that does not cross the jump, as power for each sample. */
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
    const size_t count = MIN(lap_of(circuit), BLOCK);
    double lags[ORDER + 1] = {0};
    add_lags(circuit, 0, count, lags);
    add_lags(circuit, lap_of(circuit) - count, count, lags);

    Ear ear = {.floor = MASKED * sqrt(lags[0] / 2)};
    lags[0] *= 1 + MASKED * MASKED;
    const Predictor predictor = pp_predictor_from_lags(lags, ORDER);
    for (size_t k = 0; k <= ORDER; k++)
        ear.filter[k] = (float)predictor.error_filter[k];
    return ear;
}

/* Among `count` samples from `at`: at most a block, and no nearer to its start than ORDER. */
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

    const size_t jump_at = lap_of(circuit) - NEAR;
    const double jump = largest_surprise(circuit, &ear, jump_at, 2 * (size_t)NEAR);
    const double rival = jump / pow(10, LEAST_CLICK_DB / 20);

    /* Most loops are clean, and their first block already holds a surprise that rivals the jump's. */
    const size_t end = MIN(jump_at, (size_t)MOST_BLOCKS * BLOCK);
    double rest = ear.floor;
    for (size_t at = NEAR; at < end && rest <= rival; at += BLOCK)
        rest = fmax(rest, largest_surprise(circuit, &ear, at, MIN(end - at, BLOCK)));

    return rest <= rival ? 20 * log10(jump / rest) : 0;
}

/* A dull click is spread over several frames, and surprises the predictor in full only at a lower rate. Listening at
 * each rate that --rate auto could choose also gives a loop much the same figure before and after converting. */
double pp_jump_click_db(const Kernels *kernels, const Pcm *pcm, uint32_t rate, pipeprep_loop loop, size_t fade)
{
    const size_t length = (size_t)loop.end + 1 - loop.start;
    const size_t largest_step = MIN(MAX(rate / LOWEST_RATE, 1), length / SHORTEST_LOOP);

    double worst = 0;
    for (size_t step = 1; step <= largest_step; step *= 2) {
        for (unsigned channel = 0; channel < pcm->channels; channel++) {
            const Circuit circuit = {kernels, pcm, channel, loop.start, length, fade, step};
            worst = fmax(worst, channel_click_db(&circuit));
        }
    }
    return worst;
}
