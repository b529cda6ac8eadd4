/* The dither's exact sequence at every level, and then its statistics, which are therefore the same at all. */
#include "dsp/dither.h"
#include "levels.h"

enum { FRAMES = 1 << 17 };

/* Five standard errors of a mean or a correlation over FRAMES values. */
#define SLACK (5 / sqrt(FRAMES))

typedef struct {
    double *channels[2];
} Errors;

/* Of a constant `input`, in LSB. */
static Errors dither_errors(float input, uint32_t seed)
{
    float *samples = test_memory(FRAMES, sizeof *samples);
    for (size_t i = 0; i < FRAMES; i++)
        samples[i] = input;

    int16_t *pcm = test_memory(FRAMES, 2 * sizeof *pcm);
    kernels->dither(samples, samples, FRAMES, 1, seed, pcm);

    const Errors errors = {{test_memory(FRAMES, sizeof(double)), test_memory(FRAMES, sizeof(double))}};
    for (size_t i = 0; i < 2 * (size_t)FRAMES; i++)
        errors.channels[i % 2][i / 2] = pcm[i] - (double)input;

    pp_aligned_free(samples);
    pp_aligned_free(pcm);
    return errors;
}

static void free_errors(Errors errors)
{
    pp_aligned_free(errors.channels[0]);
    pp_aligned_free(errors.channels[1]);
}

static double mean(const double *values)
{
    double sum = 0;
    for (size_t i = 0; i < FRAMES; i++)
        sum += values[i];
    return sum / FRAMES;
}

static double mean_product(const double *a, const double *b, size_t lag)
{
    double sum = 0;
    for (size_t i = lag; i < FRAMES; i++)
        sum += a[i] * b[i - lag];
    return sum / FRAMES;
}

TEST(the_error_has_mean_zero_and_a_quarter_lsb_of_power_whatever_the_signal)
{
    for (int sixteenths = -17; sixteenths <= 17; sixteenths++) {
        const Errors errors = dither_errors((float)sixteenths / 16, (uint32_t)random_bits());
        for (size_t channel = 0; channel < 2; channel++) {
            const double *error = errors.channels[channel];
            CHECK_NEAR(mean(error), 0, SLACK / 2);
            CHECK_NEAR(mean_product(error, error, 0), 0.25, SLACK / 2);
        }
        free_errors(errors);
    }
}

static void assert_uncorrelated(const double *a, const double *b, size_t first_lag)
{
    for (size_t lag = first_lag; lag <= first_lag + 64; lag++) {
        const double correlation = mean_product(a, b, lag) / 0.25;
        CHECK_NEAR(correlation, 0, SLACK);
    }
}

TEST(the_error_is_white)
{
    const Errors errors = dither_errors(0.3f, (uint32_t)random_bits());
    assert_uncorrelated(errors.channels[0], errors.channels[0], 1);
    assert_uncorrelated(errors.channels[1], errors.channels[1], 1);
    free_errors(errors);
}

TEST(the_channels_are_uncorrelated)
{
    const Errors errors = dither_errors(0.3f, (uint32_t)random_bits());
    assert_uncorrelated(errors.channels[0], errors.channels[1], 0);
    assert_uncorrelated(errors.channels[1], errors.channels[0], 0);
    free_errors(errors);
}

TEST(two_seeds_are_uncorrelated)
{
    const Errors one = dither_errors(0.3f, (uint32_t)random_bits());
    const Errors other = dither_errors(0.3f, (uint32_t)random_bits());
    assert_uncorrelated(one.channels[0], other.channels[0], 0);
    assert_uncorrelated(one.channels[1], other.channels[1], 0);
    free_errors(one);
    free_errors(other);
}

/* The least max(|p|, |q|) for which p a + q b = 0 mod 2^32. There is always a solution up to 2^16. */
static uint32_t smallest_relation(uint32_t a, uint32_t b)
{
    /* Each of Newton's steps doubles the bits in which this is the inverse. */
    uint32_t inverse = b;
    for (int step = 0; step < 4; step++)
        inverse *= 2 - b * inverse;

    uint32_t smallest = UINT32_MAX;
    for (uint32_t p = 1; p <= 1 << 16; p++) {
        const uint32_t q = p * a * inverse;
        smallest = MIN(smallest, MAX(p, MIN(q, 0 - q)));
    }
    return smallest;
}

TEST(the_multipliers_meet_their_conditions)
{
    static const uint32_t multipliers[] = {LCG_0, LCG_1, LCG_2, LCG_3};
    assert_int_equal(LCG_0 % 4, 1);
    for (size_t i = 0; i < COUNT_OF(multipliers); i++) {
        assert_int_equal(multipliers[i] % 2, 1);
        for (size_t k = 0; k < i; k++)
            assert_in_range(smallest_relation(multipliers[i], multipliers[k]), 10000, 1 << 16);
    }
}

TEST(full_scale_never_wraps)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        const Errors errors = dither_errors((float)sign * (DITHER_PEAK + 0.4f), 7);
        double largest = 0;
        for (size_t i = 0; i < 2 * (size_t)FRAMES; i++)
            largest = fmax(largest, fabs(errors.channels[i % 2][i / 2]));
        CHECK_NEAR(largest, 0, 1.5);
        free_errors(errors);
    }
}

/* The dither as dither.h describes it, with nothing taken from there. */
static int16_t reference_dither(float sample, uint32_t first, uint32_t second)
{
    const double noise = (double)(first >> 17) + (double)(second >> 17);
    return (int16_t)floor((truncf(sample * 32768.0f) + noise + 1) / 32768 - 0.5);
}

static void check_sequence(size_t frames, bool is_pair)
{
    float *left = random_floats(frames), *right = random_floats(frames);
    int16_t *pcm = test_memory(2 * frames, sizeof *pcm);
    uint32_t state = (uint32_t)random_bits();
    const uint32_t next = kernels->dither(left, is_pair ? right : NULL, frames, 16384, state, pcm);

    const int16_t *sample = pcm;
    for (size_t i = 0; i < frames; i++) {
        assert_int_equal(*sample++, reference_dither(left[i] * 16384, state * 0xD688014D, state * 0xE05F354D));
        if (is_pair)
            assert_int_equal(*sample++, reference_dither(right[i] * 16384, state * 0xDB71F7BD, state * 0xE54C7F35));
        state = state * 0xD688014D + 1;
    }
    assert_int_equal(next, state);

    pp_aligned_free(left);
    pp_aligned_free(right);
    pp_aligned_free(pcm);
}

TEST(one_channel_draws_the_stated_noise_at_any_length)
{
    for (size_t frames = 0; frames < 140; frames++)
        check_sequence(frames, false);
}

TEST(a_pair_draws_the_stated_noise_at_any_length)
{
    for (size_t frames = 0; frames < 140; frames++)
        check_sequence(frames, true);
}

int main(void)
{
    const struct CMUnitTest sequence[] = {
        cmocka_unit_test(one_channel_draws_the_stated_noise_at_any_length),
        cmocka_unit_test(a_pair_draws_the_stated_noise_at_any_length),
        cmocka_unit_test(full_scale_never_wraps),
    };
    const struct CMUnitTest statistics[] = {
        cmocka_unit_test(the_multipliers_meet_their_conditions),
        cmocka_unit_test(the_error_has_mean_zero_and_a_quarter_lsb_of_power_whatever_the_signal),
        cmocka_unit_test(the_error_is_white),
        cmocka_unit_test(the_channels_are_uncorrelated),
        cmocka_unit_test(two_seeds_are_uncorrelated),
    };
    const int failures = run_at_every_level(sequence);

    kernels = pp_kernels(PIPEPREP_CPU_BEST);
    return failures + cmocka_run_group_tests(statistics, NULL, NULL);
}
