/* A section's memory, beside a count made one sample at a time. */
#include "check/section.h"
#include "support/testing.h"

enum { FRAMES = 9001, CHANNELS = 2, SAMPLES = FRAMES * CHANNELS };

static int32_t values[SAMPLES];
static uint8_t stored[3 * SAMPLES];

/* A tone that swells, so that its misses reach every length of code. */
static Pcm make_audio(unsigned bits, double noise)
{
    const size_t width = bits / 8;
    for (size_t i = 0; i < SAMPLES; i++) {
        const size_t frame = i / CHANNELS;
        const double swell = pow(10, 3 * ((double)frame / FRAMES - 1));
        const double wave = 0.5 * sin(0.05 * (double)frame + (double)(i % CHANNELS)) + noise * random_real();
        values[i] = (int32_t)ldexp(swell * wave, (int)bits - 1);
        memcpy(stored + i * width, &values[i], width);
    }
    return (Pcm){stored, FRAMES, CHANNELS, bits == 16 ? PCM_S16 : PCM_S24};
}

static uint64_t code_length(int64_t miss, unsigned bits)
{
    if (bits == 16)
        return -64 <= miss && miss <= 63 ? 1 : -8192 <= miss && miss <= 8191 ? 2 : 3;
    return -16384 <= miss && miss <= 16383 ? 2 : -2097152 <= miss && miss <= 2097151 ? 3 : 4;
}

/* Of every `step`th frame from `first`, multiplied by `gain`. */
static uint64_t counted_bytes(size_t first, size_t step, double gain, unsigned bits)
{
    uint64_t bytes = 0;
    for (size_t channel = 0; channel < CHANNELS; channel++) {
        int64_t old = 0, older = 0;
        for (size_t frame = first; frame < FRAMES; frame += step) {
            const int64_t value = llround(values[frame * CHANNELS + channel] * gain);
            bytes += code_length(value - (old + (old - older) / 2), bits);
            older = old;
            old = value;
        }
    }
    return bytes;
}

static Section release_from(const Kernels *kernels, const Pcm *pcm, unsigned bits, size_t first)
{
    const Loaded loaded = {kernels, pcm, bits, 2};
    const Playback playback = {.release = {first, FRAMES}};
    return pp_measure_release(&loaded, &playback);
}

static uint64_t saving(pipeprep_bytes bytes)
{
    return bytes.plain - bytes.compressed;
}

TEST(compression_is_counted_to_a_few_parts_in_a_thousand)
{
    for (unsigned bits = 16; bits <= 24; bits += 8) {
        const Pcm pcm = make_audio(bits, 0.2);
        const uint64_t plain = (uint64_t)(FRAMES - 7) * CHANNELS * bits / 8;
        const uint64_t counted = counted_bytes(7, 1, 1, bits);
        FOR_EACH_LEVEL (kernels)
            CHECK_NEAR(plain - saving(release_from(kernels, &pcm, bits, 7).as_is), counted, 0.002 * (double)counted);
    }
}

TEST(a_section_that_would_grow_stays_as_it_is)
{
    const Pcm pcm = make_audio(16, 0.45);
    const size_t first = FRAMES - 300;
    assert_true(counted_bytes(first, 1, 1, 16) > (uint64_t)300 * CHANNELS * 2);
    assert_int_equal(saving(release_from(&pp_kernels_scalar, &pcm, 16, first).as_is), 0);
}

/* GrandOrgue 3.9.5 took 6,615 bytes more for a crossfade of 2,205 frames of 24-bit mono. */
TEST(a_crossfade_is_a_copy_of_its_frames)
{
    Pcm pcm = make_audio(24, 0);
    pcm.channels = 1;
    const Loaded loaded = {&pp_kernels_scalar, &pcm, 24, 1};
    pipeprep_loop loop = {3000, 8999, 0};
    Playback playback = {.loops = {&loop, 1, 1}, .attack = {0, 9000}};
    const uint64_t without = pp_measure_attack(&loaded, &playback).as_is.plain;

    playback.fade = 2205;
    assert_int_equal(pp_measure_attack(&loaded, &playback).as_is.plain - without, 6615);
}

TEST(the_estimate_holds_at_any_scale_and_at_half_the_rate)
{
    const Pcm pcm = make_audio(24, 0.001);
    const Section section = release_from(&pp_kernels_scalar, &pcm, 24, 0);
    for (int halvings = 0; halvings < 8; halvings++) {
        const double scale = ldexp(0.6, halvings);
        for (size_t step = 1; step <= 2; step++) {
            const double plain = 2.0 * SAMPLES / (double)step;
            const double expected = (double)counted_bytes(0, step, 1 / (256 * scale), 16);
            const double estimate = plain - (double)saving(pp_converted_bytes(&section, scale, step == 2));
            CHECK_NEAR(estimate, expected, 0.02 * expected);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(compression_is_counted_to_a_few_parts_in_a_thousand),
        cmocka_unit_test(a_section_that_would_grow_stays_as_it_is),
        cmocka_unit_test(a_crossfade_is_a_copy_of_its_frames),
        cmocka_unit_test(the_estimate_holds_at_any_scale_and_at_half_the_rate),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
