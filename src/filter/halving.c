#include "filter/halving.h"

#include "dsp/loudness.h"
#include "dsp/real_fft.h"
#include "filter/compensation.h"
#include "resample/kaiser.h"
#include "resample/resampler.h"

#include <math.h>
#include <stdlib.h>

enum {
    /* Images lie on both sides of each multiple of the rate. Beyond these they add under 0.1 dB. */
    IMAGE_PAIRS = 4,
    /* In new frames. It is the resampler's own, made a little shorter to fill whole vectors. */
    REACH = LOW_PASS_REACH / 8 * 8
};

/* A player's filter is flat to within this. That ripple is not treble that has been removed. */
#define FLAT_ENOUGH 0.99

/* The player's responses. Bin k of each stands for k / size of the rate at which the file is stored. */
typedef struct {
    const Halving *halving;
    size_t size;
    double *interpolator; /* up to the last image */
    double *compensation; /* up to half the rate */
} Responses;

static size_t factor_of(const Halving *halving)
{
    return halving->rate / halving->new_rate;
}

static bool find_responses(Responses *responses, Error *error)
{
    const Player player = responses->halving->player;
    const size_t size = responses->size, count = IMAGE_PAIRS * size + size / 2 + 1;

    Taps taps;
    if (!pp_design_compensation(player, &taps, error))
        return false;
    responses->compensation = pp_gains_of_taps(taps.values, taps.count, size);
    pp_taps_free(&taps);

    responses->interpolator = malloc(count * sizeof(double));
    if (!responses->compensation || !responses->interpolator)
        return FAIL_MEMORY(error);
    pp_player_gains(player, 0, 1 / (double)size, count, responses->interpolator);
    return true;
}

/* The A-weighted power of a tone's images, once the player's output has folded them below half of its own rate. */
static double image_power(const Responses *responses, size_t bin, uint32_t stored_rate, double output_rate)
{
    double power = 0;
    for (size_t multiple = 1; multiple <= IMAGE_PAIRS; multiple++) {
        const size_t images[] = {multiple * responses->size - bin, multiple * responses->size + bin};
        for (size_t side = 0; side < COUNT_OF(images); side++) {
            const double hz = (double)images[side] * stored_rate / (double)responses->size;
            const double gain = responses->compensation[bin] * responses->interpolator[images[side]];
            power += gain * gain * pp_a_weight(fabs(remainder(hz, output_rate)));
        }
    }
    return power;
}

/* From here on, a bin is a share of the source's rate. */

static bool survives_low_pass(const Responses *responses, size_t bin)
{
    return (double)(bin * factor_of(responses->halving)) < LOW_PASS_CUTOFF * (double)responses->size;
}

/* The player's output rate is not known, so the worse of the two usual ones counts. */
static double image_growth(const Responses *responses, size_t bin)
{
    static const double output_rates[] = {44100, 48000};
    const Halving *halving = responses->halving;
    if (!player_is_known(halving->player) || !survives_low_pass(responses, bin))
        return 0;

    double worst = 0;
    for (size_t i = 0; i < COUNT_OF(output_rates); i++) {
        const double before = image_power(responses, bin, halving->rate, output_rates[i]);
        const double after = image_power(responses, bin * factor_of(halving), halving->new_rate, output_rates[i]);
        worst = fmax(worst, after - before);
    }
    return worst;
}

/* Open Diapason and its filter fall away before the resampler does, and that treble is lost too. */
static double removed_power(const Responses *responses, size_t bin)
{
    const Halving *halving = responses->halving;
    double kept = 0;
    if (survives_low_pass(responses, bin)) {
        const size_t new_bin = bin * factor_of(halving);
        kept = responses->compensation[new_bin] * responses->interpolator[new_bin];
    }

    const double removed = fmax(1 - kept / FLAT_ENOUGH, 0);
    return removed * removed * pp_a_weight((double)bin * halving->rate / (double)responses->size);
}

/* Fills 2 reach + 1 taps. The resampler's window gives the edge of the removed treble the resampler's own slope. */
static bool design_taps(const Responses *responses, bool with_images, double *taps, size_t reach)
{
    double *spectrum = malloc((responses->size + 1) * sizeof *spectrum);
    if (!spectrum)
        return false;

    for (size_t bin = 0; bin <= responses->size / 2; bin++)
        spectrum[bin] = sqrt(removed_power(responses, bin) + (with_images ? image_growth(responses, bin) : 0));

    const bool transformed = pp_taps_of_gains(spectrum, responses->size);
    const double unit = kaiser(LOW_PASS_BETA, 0);
    for (size_t i = 0; transformed && i <= reach; i++)
        taps[reach - i] = taps[reach + i] = spectrum[i] * kaiser(LOW_PASS_BETA, (double)i / (double)reach) / unit;
    free(spectrum);
    return transformed;
}

static bool plan(const Responses *responses, const Kernels *kernels, bool with_images, Convolver *quick,
                 Convolver *portable)
{
    const size_t reach = REACH * factor_of(responses->halving), count = 2 * reach + 1;
    double *taps = malloc(count * sizeof *taps);
    if (!taps)
        return false;

    bool planned = design_taps(responses, with_images, taps, reach);
    if (planned)
        planned = pp_convolver_init(quick, kernels, taps, count, false, 0);
    if (planned)
        planned = pp_convolver_init(portable, &pp_kernels_baseline, taps, count, false, 0);
    free(taps);
    return planned;
}

static bool plan_both(Halving *halving, const Responses *responses, const Kernels *kernels, Error *error)
{
    if (!plan(responses, kernels, false, &halving->quick.treble, &halving->portable.treble))
        return FAIL_MEMORY(error);
    if (!plan(responses, kernels, true, &halving->quick.all, &halving->portable.all))
        return FAIL_MEMORY(error);
    return true;
}

static bool design(Halving *halving, const Kernels *kernels, Error *error)
{
    Responses responses = {.halving = halving, .size = power_of_two_from(factor_of(halving) * 16 * REACH)};
    bool designed = find_responses(&responses, error);
    if (designed)
        designed = plan_both(halving, &responses, kernels, error);

    free(responses.interpolator);
    free(responses.compensation);
    return designed;
}

static void free_halving(Halving *halving)
{
    pp_convolver_free(&halving->quick.treble);
    pp_convolver_free(&halving->quick.all);
    pp_convolver_free(&halving->portable.treble);
    pp_convolver_free(&halving->portable.all);
    free(halving);
}

/* Called with the lock held. */
static bool find_or_add(Halvings *halvings, const Kernels *kernels, Halving wanted, const Halving **found, Error *error)
{
    for (size_t i = 0; i < halvings->made.count; i++) {
        const Halving *made = halvings->made.items[i];
        if (made->player == wanted.player && made->rate == wanted.rate && made->new_rate == wanted.new_rate) {
            *found = made;
            return true;
        }
    }

    Halving *halving = malloc(sizeof *halving);
    if (!halving)
        return FAIL_MEMORY(error);
    *halving = wanted;

    if (!design(halving, kernels, error)) {
        free_halving(halving);
        return false;
    }
    if (!PUSH(halvings->made, halving)) {
        free_halving(halving);
        return FAIL_MEMORY(error);
    }

    *found = halving;
    return true;
}

const Halving *pp_halving_for(Halvings *halvings, const Kernels *kernels, Player player, uint32_t rate,
                              uint32_t new_rate, Error *error)
{
    const Halving wanted = {.player = player, .rate = rate, .new_rate = new_rate};
    const Halving *halving = NULL;

    pp_lock(&halvings->lock);
    const bool is_found = find_or_add(halvings, kernels, wanted, &halving, error);
    pp_unlock(&halvings->lock);
    return is_found ? halving : NULL;
}

void pp_halvings_init(Halvings *halvings)
{
    *halvings = (Halvings){0};
    pp_lock_init(&halvings->lock);
}

void pp_halvings_free(Halvings *halvings)
{
    for (size_t i = 0; i < halvings->made.count; i++)
        free_halving(halvings->made.items[i]);
    free(halvings->made.items);
    pp_lock_free(&halvings->lock);
}
