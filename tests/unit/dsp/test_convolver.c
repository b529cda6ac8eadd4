/* Overlap-save against a direct convolution in double precision. */
#include "dsp/convolver.h"
#include "dsp/denormals.h"
#include "support/testing.h"

#include <float.h>

/* Summing a long kernel for every frame would take minutes, so that many frames are spread along the output. */
enum { MOST_PRODUCTS = 4000000 };

typedef struct {
    float *channels[2];
    size_t frames;
} Noise;

static float frame_of(const Noise *noise, size_t channel, ptrdiff_t at)
{
    return at >= 0 && (size_t)at < noise->frames ? noise->channels[channel][at] : 0;
}

static void read_noise(const void *noise, ptrdiff_t first, size_t count, Planes to)
{
    for (size_t i = 0; i < count; i++) {
        to.left[i] = frame_of(noise, 0, first + (ptrdiff_t)i);
        if (to.right)
            to.right[i] = frame_of(noise, 1, first + (ptrdiff_t)i);
    }
}

static double miss_of(const Noise *noise, const double *taps, size_t count, Planes output)
{
    const size_t stride = noise->frames * count / MOST_PRODUCTS + 1;
    Miss miss = {0};
    for (size_t channel = 0; channel < (output.right ? 2u : 1u); channel++) {
        for (size_t i = (noise->frames - 1) % stride; i < noise->frames; i += stride) {
            double sum = 0;
            for (size_t k = 0; k < count; k++)
                sum += taps[k] * frame_of(noise, channel, (ptrdiff_t)(i + k) - (ptrdiff_t)(count / 2));
            add_miss(&miss, (channel ? output.right : output.left)[i], sum);
        }
    }
    return miss_in_db(miss);
}

static void check(size_t count, size_t frames, bool single)
{
    const Noise noise = {{random_floats(frames), random_floats(frames)}, frames};
    double *taps = test_memory(count, sizeof *taps);
    for (size_t i = 0; i <= count / 2; i++)
        taps[i] = taps[count - 1 - i] = i == count / 2 ? 0.75 : random_real();
    const Planes output = {test_memory(frames, sizeof(float)), single ? NULL : test_memory(frames, sizeof(float))};
    FOR_EACH_LEVEL (kernels) {
        Convolver convolver;
        CHECK_THAT(pp_convolver_init(&convolver, kernels, taps, count, single, 0));
        float *scratch = test_memory(pp_convolver_scratch(&convolver), sizeof(float));
        const float peak = pp_convolve(&convolver, (Signal){read_noise, &noise, NULL}, 0, frames, output, scratch);
        const double db = miss_of(&noise, taps, count, output);
        CHECK(db < -120, "%s, %zu taps, %zu frames: %.1f dB\n", pipeprep_cpu_name(kernels->level), count, frames, db);
        float largest = 0;
        for (size_t i = 0; i < frames; i++)
            largest = fmaxf(largest, fmaxf(fabsf(output.left[i]), output.right ? fabsf(output.right[i]) : 0));
        CHECK_THAT(peak == largest);
        pp_convolver_free(&convolver);
        free(scratch);
    }
    free(noise.channels[0]), free(noise.channels[1]), free(taps), free(output.left), free(output.right);
}

TEST(awkward_lengths_match_the_direct_sum)
{
    static const size_t cases[][2] = {{1, 1},     {1, 2049},   {3, 1},      {3, 993},      {31, 17},       {33, 4097},
                                      {63, 961},  {191, 2},    {191, 831},  {191, 832},    {191, 833},     {191, 3905},
                                      {257, 999}, {1023, 511}, {999, 9973}, {8191, 50021}, {65535, 140001}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        check(cases[i][0], cases[i][1], false);
        check(cases[i][0], cases[i][1], true);
    }
}

TEST(the_longest_kernel_matches_too)
{
    check(PIPEPREP_MAX_TAPS, 270001, false);
}

TEST(denormals_are_flushed_and_the_mode_restored)
{
    volatile float tiny = FLT_MIN, flushed, kept;
    const FloatMode mode = flush_denormals();
    flushed = tiny / 4;
    restore_float_mode(mode);
    kept = tiny / 4;
    CHECK_THAT(flushed == 0 && kept > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(awkward_lengths_match_the_direct_sum),
        cmocka_unit_test(the_longest_kernel_matches_too),
        cmocka_unit_test(denormals_are_flushed_and_the_mode_restored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
