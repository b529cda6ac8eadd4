/* The A-weighted level that --snr and --rate auto start from. */
#include "dsp/loudness.h"
#include "support/testing.h"

static Loudness measure(const Kernels *kernels, const float *samples, size_t frames, unsigned channels, uint32_t rate)
{
    const Pcm pcm = {(const uint8_t *)samples, frames, channels, PCM_F32};
    Block room = {0};
    Loudness loudness;
    Error error;
    assert_true(pp_measure_loudness(kernels, &pcm, 1, rate, &room, &loudness, &error));
    pp_block_free(&room);
    return loudness;
}

static double in_db(double power)
{
    return 10 * log10(power);
}

/* The table of IEC 61672-1, at its exact octaves. */
static const struct {
    double hz, db;
} standard[] = {{31.623, -39.4}, {63.096, -26.2}, {125.89, -16.1}, {251.19, -8.6}, {501.19, -3.2},
                {1000, 0},       {1995.3, 1.2},   {3981.1, 1.0},   {7943.3, -1.1}, {15849, -6.6}};

TEST(the_weights_are_those_of_the_standard)
{
    for (size_t i = 0; i < COUNT_OF(standard); i++)
        CHECK_NEAR(in_db(pp_a_weight(standard[i].hz)), standard[i].db, 0.06);
}

TEST(a_tone_is_weighted_as_the_standard_says_at_any_rate)
{
    static const uint32_t rates[] = {8000, 22050, 44100, 48000, 192000};
    for (size_t r = 0; r < COUNT_OF(rates); r++) {
        const uint32_t rate = rates[r];
        float *samples = test_memory(rate, sizeof *samples);

        for (size_t i = 0; i < COUNT_OF(standard) && standard[i].hz < 0.45 * rate; i++) {
            for (size_t frame = 0; frame < rate; frame++)
                samples[frame] = (float)cos(2 * M_PI * standard[i].hz * (double)frame / rate);

            const Loudness loudness = measure(pp_kernels(PIPEPREP_CPU_BEST), samples, rate, 1, rate);
            CHECK_NEAR(in_db(loudness.loudest / 0.5), standard[i].db, 0.4);
        }
        pp_aligned_free(samples);
    }
}

TEST(a_burst_counts_in_full_wherever_it_lies)
{
    enum { RATE = 48000, FRAMES = 2 * RATE, BURST = RATE / 10 };
    for (size_t start = 0; start + BURST <= FRAMES; start += 9120) {
        float *samples = test_memory(2 * (size_t)FRAMES, sizeof *samples);
        for (size_t i = 0; i < BURST; i++)
            samples[2 * (start + i) + 1] = (float)sin(2 * M_PI * 1000 * (double)i / RATE);

        /* One channel of two sounds, for a fifth of the half second and a twentieth of the file. */
        const Loudness loudness = measure(pp_kernels(PIPEPREP_CPU_BEST), samples, FRAMES, 2, RATE);
        CHECK_NEAR(in_db(loudness.loudest), in_db(0.5 / 2 / 5), 0.1);
        CHECK_NEAR(in_db(loudness.mean), in_db(0.5 / 2 / 20), 0.1);
        pp_aligned_free(samples);
    }
}

TEST(every_level_gives_the_same_bits)
{
    for (size_t trial = 0; trial < 20; trial++) {
        const size_t frames = 1 + random_below(trial % 2 ? 600 : 40000);
        const unsigned channels = 1 + (unsigned)random_below(3);
        float *samples = random_floats(frames * channels);

        const Loudness expected = measure(&pp_kernels_scalar, samples, frames, channels, 44100);
        FOR_EACH_LEVEL (kernels) {
            const Loudness loudness = measure(kernels, samples, frames, channels, 44100);
            assert_memory_equal(&loudness, &expected, sizeof loudness);
        }
        pp_aligned_free(samples);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_weights_are_those_of_the_standard),
        cmocka_unit_test(a_tone_is_weighted_as_the_standard_says_at_any_rate),
        cmocka_unit_test(a_burst_counts_in_full_wherever_it_lies),
        cmocka_unit_test(every_level_gives_the_same_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
