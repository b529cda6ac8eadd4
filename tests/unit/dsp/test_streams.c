/* Unpacking, the peak search and hashing, each against plain arithmetic or a published value. */
#include "levels.h"

static void check_unpacking(PcmEncoding encoding, unsigned channels, size_t frames)
{
    /* Exactly as large as the audio, so that a sanitizer sees any read beyond it. */
    const size_t width = pcm_width(encoding), count = frames * channels;
    uint8_t *bytes = malloc(count * width);
    CHECK_THAT(bytes);

    float *expected = test_memory(count, sizeof(float));
    for (size_t i = 0; i < count; i++) {
        const int64_t value = (int64_t)random_bits() >> (64 - 8 * width);
        expected[i] = (float)ldexp((double)value, 1 - 8 * (int)width);
        memcpy(bytes + i * width, encoding == PCM_F32 ? (const void *)&expected[i] : &value, width);
    }

    const Pcm pcm = {bytes, frames, channels, encoding};
    const size_t first = random_below(frames);
    float *left = test_memory(frames, sizeof(float)), *right = test_memory(frames, sizeof(float));
    for (unsigned channel = 0; channel < channels; channel += 2) {
        const bool is_pair = channel + 1 < channels;
        kernels->unpack(&pcm, channel, first, frames - first, left, is_pair ? right : NULL);
        for (size_t i = first; i < frames; i++) {
            assert_same_bits(left[i - first], expected[i * channels + channel]);
            if (is_pair)
                assert_same_bits(right[i - first], expected[i * channels + channel + 1]);
        }
    }

    free(bytes);
    pp_aligned_free(expected);
    pp_aligned_free(left);
    pp_aligned_free(right);
}

TEST(unpacking_gives_the_stored_values)
{
    for (size_t frames = 1; frames < 200; frames++)
        for (PcmEncoding encoding = PCM_S16; encoding <= PCM_F32; encoding++)
            for (unsigned channels = 1; channels <= 3; channels++)
                check_unpacking(encoding, channels, frames);
}

enum { SCANNED = 77 };

/* Noise within 1, and one sample of magnitude 3. */
static float *with_peak_at(size_t at)
{
    float *samples = random_floats(SCANNED);
    samples[at] = at % 2 ? -3 : 3;
    return samples;
}

TEST(the_peak_is_found_in_any_position)
{
    for (size_t at = 0; at < SCANNED; at++) {
        float *samples = with_peak_at(at);
        assert_same_bits(kernels->peak(samples, SCANNED), 3);
        pp_aligned_free(samples);
    }
}

TEST(copying_finds_the_peak_in_any_position)
{
    for (size_t at = 0; at < SCANNED; at++) {
        float *samples = with_peak_at(at);
        float copy[SCANNED] = {0};
        assert_same_bits(kernels->copy_with_peak(copy, samples, SCANNED), 3);
        assert_memory_equal(copy, samples, sizeof copy);
        pp_aligned_free(samples);
    }
}

TEST(the_hash_of_nothing_is_the_published_one)
{
    assert_int_equal(kernels->hash(bytes_of(""), 0), 0x2D06800538D394C2u);
}

TEST(a_long_hash_is_that_of_the_scalar_code)
{
    float *noise = random_floats(2006);
    const Bytes bytes = {(const uint8_t *)noise, 2006 * sizeof *noise};
    assert_int_equal(kernels->hash(bytes, 9), pp_kernels_scalar.hash(bytes, 9));
    pp_aligned_free(noise);
}

TEST(hashing_in_parts_is_hashing_at_once)
{
    float *noise = random_floats(2006);
    const Bytes bytes = {(const uint8_t *)noise, 2006 * sizeof *noise};

    Hasher hasher;
    kernels->hash_begin(&hasher);
    kernels->hash_add(&hasher, bytes_slice(bytes, 0, 3001));
    kernels->hash_add(&hasher, bytes_from(bytes, 3001));
    assert_int_equal(kernels->hash_end(&hasher), pp_kernels_scalar.hash(bytes, 0));
    pp_aligned_free(noise);
}

TEST(the_best_level_is_the_last_that_the_processor_runs)
{
    const Kernels *last = &pp_kernels_scalar;
    FOR_EACH_LEVEL (level)
        last = level;
    assert_int_equal(pp_kernels(PIPEPREP_CPU_BEST)->level, last->level);
}

TEST(a_ceiling_from_another_family_means_baseline)
{
#if defined(__x86_64__)
    assert_int_equal(pp_kernels(PIPEPREP_CPU_NEON)->level, PIPEPREP_CPU_BASELINE);
#else
    assert_int_equal(pp_kernels(PIPEPREP_CPU_AVX512)->level, PIPEPREP_CPU_BASELINE);
#endif
}

TEST(the_best_level_is_the_one_that_the_compiler_finds)
{
#if defined(__x86_64__) && defined(__linux__)
    pipeprep_cpu expected = PIPEPREP_CPU_BASELINE;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        expected = PIPEPREP_CPU_AVX2;
    if (__builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512dq"))
        expected = PIPEPREP_CPU_AVX512;
    assert_int_equal(pp_kernels(PIPEPREP_CPU_BEST)->level, expected);
#elif defined(__aarch64__)
    assert_int_equal(pp_kernels(PIPEPREP_CPU_BEST)->level, PIPEPREP_CPU_NEON);
#else
    skip();
#endif
}

int main(void)
{
    const struct CMUnitTest streams[] = {
        cmocka_unit_test(unpacking_gives_the_stored_values),
        cmocka_unit_test(the_peak_is_found_in_any_position),
        cmocka_unit_test(copying_finds_the_peak_in_any_position),
        cmocka_unit_test(the_hash_of_nothing_is_the_published_one),
        cmocka_unit_test(a_long_hash_is_that_of_the_scalar_code),
        cmocka_unit_test(hashing_in_parts_is_hashing_at_once),
    };
    const struct CMUnitTest choice[] = {
        cmocka_unit_test(the_best_level_is_the_last_that_the_processor_runs),
        cmocka_unit_test(a_ceiling_from_another_family_means_baseline),
        cmocka_unit_test(the_best_level_is_the_one_that_the_compiler_finds),
    };
    const int failures = run_at_every_level(streams);
    return failures + cmocka_run_group_tests(choice, NULL, NULL);
}
