/* Dither by its statistics, and each vector kernel that runs along the audio against plain arithmetic. */
#include "dsp/dither.h"
#include "support/testing.h"

enum { FRAMES = 1 << 17 };

/* Five standard errors of a mean or a correlation over FRAMES values. */
#define SLACK (5 / sqrt(FRAMES))

typedef struct {
    double *channels[2];
} Errors;

static Errors dither_errors(const Kernels *kernels, float level, uint32_t seed)
{
    float *input = test_memory(FRAMES, sizeof *input);
    int16_t *pcm = test_memory(FRAMES, 2 * sizeof *pcm);
    const Errors errors = {{test_memory(FRAMES, sizeof(double)), test_memory(FRAMES, sizeof(double))}};
    for (size_t i = 0; i < FRAMES; i++)
        input[i] = level;
    kernels->dither(input, input, FRAMES, 1, seed, pcm);
    for (size_t i = 0; i < 2 * (size_t)FRAMES; i++)
        errors.channels[i % 2][i / 2] = pcm[i] - (double)level;
    free(input), free(pcm);
    return errors;
}

static void free_errors(Errors errors)
{
    free(errors.channels[0]), free(errors.channels[1]);
}

static double mean_product(const double *a, const double *b, size_t lag)
{
    double sum = 0;
    for (size_t i = lag; i < FRAMES; i++)
        sum += a[i] * (b ? b[i - lag] : 1);
    return sum / FRAMES;
}

TEST(error_has_mean_zero_and_a_quarter_lsb_of_power_at_every_level)
{
    for (int sixteenths = -17; sixteenths <= 17; sixteenths++) {
        const Errors errors =
            dither_errors(pp_kernels(PIPEPREP_CPU_BEST), (float)sixteenths / 16, (uint32_t)random_bits());
        for (size_t channel = 0; channel < 2; channel++) {
            CHECK_NEAR(mean_product(errors.channels[channel], NULL, 0), 0, SLACK / 2);
            CHECK_NEAR(mean_product(errors.channels[channel], errors.channels[channel], 0), 0.25, SLACK / 2);
        }
        free_errors(errors);
    }
}

TEST(error_is_white_and_uncorrelated_between_channels_and_seeds)
{
    const Errors one = dither_errors(pp_kernels(PIPEPREP_CPU_BEST), 0.3f, (uint32_t)random_bits());
    const Errors other = dither_errors(pp_kernels(PIPEPREP_CPU_BEST), 0.3f, (uint32_t)random_bits());
    for (size_t lag = 0; lag <= 64; lag++) {
        for (size_t channel = 0; channel < 2; channel++) {
            const double *errors = one.channels[channel];
            CHECK_NEAR(mean_product(errors, errors, lag + 1) / 0.25, 0, SLACK);
            CHECK_NEAR(mean_product(errors, one.channels[1 - channel], lag) / 0.25, 0, SLACK);
            CHECK_NEAR(mean_product(errors, other.channels[channel], lag) / 0.25, 0, SLACK);
        }
    }
    free_errors(one), free_errors(other);
}

TEST(full_scale_never_wraps)
{
    FOR_EACH_LEVEL (kernels) {
        for (int sign = -1; sign <= 1; sign += 2) {
            const Errors errors = dither_errors(kernels, (float)sign * (DITHER_PEAK + 0.4f), 7);
            for (size_t i = 0; i < 2 * (size_t)FRAMES; i++)
                CHECK_NEAR(errors.channels[i % 2][i / 2], 0, 1.5);
            free_errors(errors);
        }
    }
}

/* The generator as the design states it, in 64-bit arithmetic. */
static int16_t reference_dither(float sample, uint32_t state, uint32_t first, uint32_t second)
{
    const int64_t noise = (int64_t)(state * first >> 17) + (state * second >> 17);
    return (int16_t)floor((truncf(sample * 32768.0f) + (double)noise + 1) / 32768 - 0.5);
}

TEST(every_level_draws_the_same_noise_at_any_length)
{
    for (size_t count = 0; count < 140; count++) {
        float *left = random_floats(count / 2), *right = count % 2 ? random_floats(count / 2) : NULL;
        FOR_EACH_LEVEL (kernels) {
            int16_t pcm[140];
            uint32_t state = (uint32_t)random_bits();
            const uint32_t next = kernels->dither(left, right, count / 2, 16384, state, pcm);
            for (size_t i = 0; i < count / 2; i++, state = state * 0xD688014D + 1) {
                CHECK_NEAR(pcm[right ? 2 * i : i], reference_dither(left[i] * 16384, state, 0xD688014D, 0xE05F354D), 0);
                if (right)
                    CHECK_NEAR(pcm[2 * i + 1], reference_dither(right[i] * 16384, state, 0xDB71F7BD, 0xE54C7F35), 0);
            }
            CHECK_THAT(next == state);
        }
        free(left), free(right);
    }
}

static void check_unpacking(PcmEncoding encoding, unsigned channels, size_t frames)
{
    /* Exactly as large as the audio, so that a sanitizer sees any read beyond it. */
    const size_t width = pcm_width(encoding), count = frames * channels;
    uint8_t *bytes = malloc(count * width);
    float *expected = test_memory(count, sizeof(float)), *got = test_memory(2 * frames, sizeof(float));
    CHECK_THAT(bytes);
    for (size_t i = 0; i < count; i++) {
        const int64_t value = (int64_t)random_bits() >> (64 - 8 * width);
        expected[i] = (float)ldexp((double)value, 1 - 8 * (int)width);
        memcpy(bytes + i * width, encoding == PCM_F32 ? (const void *)&expected[i] : &value, width);
    }
    const size_t first = random_below(frames);
    FOR_EACH_LEVEL (kernels) {
        for (unsigned channel = 0; channel < channels; channel += 2) {
            const bool is_pair = channel + 1 < channels;
            kernels->unpack(&(Pcm){bytes, frames, channels, encoding}, channel, first, frames - first, got,
                            is_pair ? got + frames : NULL);
            for (size_t i = first; i < frames; i++) {
                CHECK_NEAR(got[i - first], expected[i * channels + channel], 0);
                CHECK_THAT(!is_pair || got[frames + i - first] == expected[i * channels + channel + 1]);
            }
        }
    }
    free(bytes), free(expected), free(got);
}

TEST(unpacking_gives_the_stored_values)
{
    for (size_t frames = 1; frames < 200; frames++)
        for (PcmEncoding encoding = PCM_S16; encoding <= PCM_F32; encoding++)
            for (unsigned channels = 1; channels <= 3; channels++)
                check_unpacking(encoding, channels, frames);
}

TEST(the_peak_is_found_in_any_position)
{
    enum { COUNT = 77 };
    for (size_t at = 0; at < COUNT; at++) {
        float *samples = random_floats(COUNT), copy[COUNT];
        samples[at] = at % 2 ? -3 : 3;
        FOR_EACH_LEVEL (kernels) {
            memset(copy, 0, sizeof copy);
            CHECK_THAT(kernels->peak(samples, COUNT) == 3 && kernels->copy_with_peak(copy, samples, COUNT) == 3);
            for (size_t i = 0; i < COUNT; i++)
                CHECK_THAT(copy[i] == samples[i]);
        }
        free(samples);
    }
}

TEST(hashes_and_prediction_give_the_same_bits_at_every_level)
{
    enum { COUNT = 1003, ORDER = 32, RUN = 3 * PREDICTION_RUN };
    double values[COUNT], plain_sum = 0;
    float *samples = random_floats(COUNT), expected[RUN], errors[RUN];
    for (size_t i = 0; i < COUNT; i++)
        values[i] = random_real();
    for (size_t i = 0; i + 1 < COUNT; i++)
        plain_sum += values[i] * values[i + 1];
    const Kernels *scalar = &pp_kernels_scalar;
    const Bytes bytes = {(const uint8_t *)values, sizeof values};
    scalar->prediction_errors(samples + ORDER, RUN, samples + 500, ORDER, expected);
    CHECK_NEAR(scalar->dot(values, values + 1, COUNT - 1), plain_sum, 1e-12);
    FOR_EACH_LEVEL (kernels) {
        CHECK_THAT(kernels->dot(values, values + 1, COUNT - 1) == scalar->dot(values, values + 1, COUNT - 1));
        kernels->prediction_errors(samples + ORDER, RUN, samples + 500, ORDER, errors);
        for (size_t i = 0; i < RUN; i++)
            CHECK_THAT(errors[i] == expected[i]);
        Hasher hasher;
        kernels->hash_begin(&hasher);
        kernels->hash_add(&hasher, bytes_slice(bytes, 0, 3001));
        kernels->hash_add(&hasher, bytes_from(bytes, 3001));
        CHECK_THAT(kernels->hash_end(&hasher) == scalar->hash(bytes, 0));
        CHECK_THAT(kernels->hash(bytes, 9) == scalar->hash(bytes, 9));
        CHECK_THAT(kernels->hash(bytes_of(""), 0) == 0x2D06800538D394C2u); /* xxHash's published value */
    }
    free(samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(error_has_mean_zero_and_a_quarter_lsb_of_power_at_every_level),
        cmocka_unit_test(error_is_white_and_uncorrelated_between_channels_and_seeds),
        cmocka_unit_test(full_scale_never_wraps),
        cmocka_unit_test(every_level_draws_the_same_noise_at_any_length),
        cmocka_unit_test(unpacking_gives_the_stored_values),
        cmocka_unit_test(the_peak_is_found_in_any_position),
        cmocka_unit_test(hashes_and_prediction_give_the_same_bits_at_every_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
