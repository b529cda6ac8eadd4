#include "sample/filtering/click.h"

#include "dsp/dither.h"
#include "resample/resampled.h"

#include <math.h>

enum {
    ORDER = MAX_PREDICTION_ORDER,
    PLAYER_REACH = 32, /* the player's response uses up this many frames at each end */
    LONGEST_WINDOW = 2 * KEEN_REACH,
    NEAR = 224 /* the frames on each side of the point in which a click is looked for */
};

/* The whitening goes no deeper than this, in LSB^2: the noise of 16 bits hides whatever lies below. */
#define NOISE_FLOOR 0.25
#define LEAST_CLICK 2.0 /* LSB */

static void read_route(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Route *route = context;
    if (route->path == PATH_JUMP) {
        pp_read_repeating(route->signal, route->loop, first, count, to);
        return;
    }

    const uint32_t point = route->path == PATH_THROUGH_END ? route->loop.end + 1 : route->loop.start;
    route->signal.read(route->signal.context, (ptrdiff_t)point + first, count, to);
}

Signal pp_route_signal(const Route *route)
{
    return (Signal){read_route, route, NULL};
}

static void read_planes(const void *planes, ptrdiff_t first, size_t count, Planes to)
{
    planes_copy(to, planes_at(*(const Planes *)planes, first), count);
}

Signal pp_planes_signal(const Planes *planes)
{
    return (Signal){read_planes, planes, NULL};
}

typedef struct {
    Signal signal;
    float gain, noise;
} Dithering;

static void add_noise(float *samples, uint32_t count, Dithering dithering, uint32_t seed)
{
    /* Each number comes from its own index, so the loop has no chain in it. Two halves make the triangle. */
    for (uint32_t i = 0; i < count; i++) {
        uint32_t mixed = (seed + i) * LCG_0;
        mixed = (mixed ^ mixed >> 15) * LCG_1;
        mixed ^= mixed >> 16;
        const int32_t triangle = (int32_t)(mixed >> 16) - (int32_t)(mixed & 0xFFFF);
        samples[i] = samples[i] * dithering.gain + (float)triangle * dithering.noise;
    }
}

/* In LSB, with the same noise every time, so that two versions differ only by what was done to them. */
static void read_dithered(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Dithering *dithering = context;
    dithering->signal.read(dithering->signal.context, first, count, to);
    add_noise(to.left, (uint32_t)count, *dithering, (uint32_t)first);
    if (to.right)
        add_noise(to.right, (uint32_t)count, *dithering, (uint32_t)first + LISTEN_WINDOW);
}

/* Some frames of the signal, as they come out of the player. */
static void hear(const Listener *listener, Signal signal, bool is_dithered, ptrdiff_t first, size_t count, Planes to)
{
    /* A triangle from -1 to 1 has power 1/6; dither and rounding together have 1/4. */
    const float noise = is_dithered ? 0 : sqrtf(1.5f) / 65536;
    const Dithering dithering = {signal, (float)(1 / listener->lsb), noise};
    const Signal dithered = {read_dithered, &dithering, NULL};
    pp_convolve(&listener->probe->player, dithered, first, count, to, listener->scratch);
}

/* The largest prediction error from frame ORDER on. */
static double largest_surprise(const Listener *listener, const Predictor *predictor, const float *samples, size_t count)
{
    const Kernels *kernels = listener->design->pair.kernels;
    float filter[ORDER + 1];
    for (size_t k = 0; k <= ORDER; k++)
        filter[k] = (float)predictor->error_filter[k];

    _Alignas(64) float errors[LONGEST_WINDOW];
    kernels->prediction_errors(samples + ORDER, count - ORDER, filter, ORDER, errors);
    return kernels->peak(errors, count - ORDER);
}

static Predictor fit_predictor(const Kernels *kernels, const float *heard, size_t count)
{
    const double step = 2 / (double)count;
    /* Aligned, so that only one side of each product straddles cache lines. */
    _Alignas(64) double tapered[LONGEST_WINDOW];
    for (int i = 0; i < (int)count; i++) {
        /* Close to a Hann window, without the cosine. */
        const double position = (i + 0.5) * step - 1;
        const double arch = 1 - position * position;
        tapered[i] = heard[i] * arch * arch * (1 - 0.45 * position * position);
    }

    double lags[ORDER + 1];
    for (size_t lag = 0; lag <= ORDER; lag++)
        lags[lag] = kernels->dot(tapered, tapered + lag, count - lag);

    lags[0] += NOISE_FLOOR * (double)count;
    return pp_predictor_from_lags(lags, ORDER);
}

static size_t channel_count(const Listener *listener)
{
    return listener->is_pair ? 2 : 1;
}

/* Both reaches are multiples of PREDICTION_RUN. */
static void expect_within(const Listener *listener, Signal source, size_t before, size_t after,
                          Expectation *expectation)
{
    const ptrdiff_t first = -(ptrdiff_t)before;
    float window[2][LONGEST_WINDOW];
    const Planes ideal = {window[0], listener->is_pair ? window[1] : NULL};
    pp_convolve(&listener->probe->filter, source, first, before + after, ideal, listener->scratch);

    const size_t count = before + after - 2 * (size_t)PLAYER_REACH;
    const Planes centre = planes_at(ideal, -first);
    float heard[2][LONGEST_WINDOW];
    const Planes to = {heard[0], listener->is_pair ? heard[1] : NULL};
    hear(listener, pp_planes_signal(&centre), false, first + PLAYER_REACH, count, to);

    for (size_t channel = 0; channel < channel_count(listener); channel++) {
        const Predictor predictor = fit_predictor(listener->design->pair.kernels, heard[channel], count);
        const double loudest = largest_surprise(listener, &predictor, heard[channel], count);
        expectation->predictor[channel] = predictor;
        expectation->loudest[channel] = fmax(loudest, LEAST_CLICK);
    }
}

void pp_expect(const Listener *listener, Signal source, Expectation *expectation)
{
    expect_within(listener, source, LISTEN_REACH, LISTEN_REACH, expectation);
}

static size_t keen_reach(size_t available)
{
    const size_t reach = MIN(available, KEEN_REACH) / PREDICTION_RUN * PREDICTION_RUN;
    return MAX(reach, LISTEN_REACH);
}

void pp_expect_keenly(const Listener *listener, Signal source, size_t before, size_t after, Expectation *expectation)
{
    expect_within(listener, source, keen_reach(before), keen_reach(after), expectation);
}

double pp_click_db(const Listener *listener, const Expectation *expectation, Signal played, bool is_dithered)
{
    float heard[2][2 * NEAR];
    const Planes to = {heard[0], listener->is_pair ? heard[1] : NULL};
    hear(listener, played, is_dithered, -NEAR, COUNT_OF(heard[0]), to);

    double worst = 1e-3;
    for (size_t channel = 0; channel < channel_count(listener); channel++) {
        const Predictor *predictor = &expectation->predictor[channel];
        const double surprise = largest_surprise(listener, predictor, heard[channel], COUNT_OF(heard[0]));
        worst = fmax(worst, surprise / expectation->loudest[channel]);
    }
    return 20 * log10(worst);
}
