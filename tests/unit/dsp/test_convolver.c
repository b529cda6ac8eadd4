/* Overlap-save against a direct convolution in double precision. */
#include "dsp/convolver.h"
#include "dsp/denormals.h"
#include "levels.h"

#include <float.h>

/* Summing a long kernel for every frame would take minutes, so that many frames are spread along the output. */
enum { MOST_PRODUCTS = 4000000 };

typedef enum { PAIR, SINGLE, ONE_CHANNEL_AS_PAIR } Shape;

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

static void add_misses(Miss *miss, const Noise *noise, size_t channel, const double *taps, size_t count,
                       const float *output)
{
    const size_t stride = noise->frames * count / MOST_PRODUCTS + 1;
    for (size_t i = (noise->frames - 1) % stride; i < noise->frames; i += stride) {
        double sum = 0;
        for (size_t k = 0; k < count; k++)
            sum += taps[k] * frame_of(noise, channel, (ptrdiff_t)(i + k) - (ptrdiff_t)(count / 2));
        add_miss(miss, output[i], sum);
    }
}

static double *symmetric_taps(size_t count)
{
    double *taps = test_memory(count, sizeof *taps);
    for (size_t i = 0; i < count / 2; i++)
        taps[i] = taps[count - 1 - i] = random_real();
    taps[count / 2] = 0.75;
    return taps;
}

static float convolve(const Noise *noise, const double *taps, size_t count, Shape shape, Planes output)
{
    Convolver convolver;
    assert_true(pp_convolver_init(&convolver, kernels, taps, count, shape == SINGLE, 0));
    float *scratch = test_memory(pp_convolver_scratch(&convolver), sizeof(float));

    const float peak = pp_convolve(&convolver, (Signal){read_noise, noise, NULL}, 0, noise->frames, output, scratch);

    pp_convolver_free(&convolver);
    pp_aligned_free(scratch);
    return peak;
}

static void check(size_t count, size_t frames, Shape shape)
{
    const Noise noise = {{random_floats(frames), random_floats(frames)}, frames};
    double *taps = symmetric_taps(count);

    /* Each has one frame more, which must stay zero. */
    float *outputs[] = {test_memory(frames + 1, sizeof(float)), test_memory(frames + 1, sizeof(float))};
    const size_t channels = shape == PAIR ? 2 : 1;
    const float peak = convolve(&noise, taps, count, shape, (Planes){outputs[0], shape == PAIR ? outputs[1] : NULL});

    Miss miss = {0};
    float largest = 0;
    for (size_t channel = 0; channel < channels; channel++) {
        assert_same_bits(outputs[channel][frames], 0);
        add_misses(&miss, &noise, channel, taps, count, outputs[channel]);
        for (size_t i = 0; i < frames; i++)
            largest = fmaxf(largest, fabsf(outputs[channel][i]));
    }
    assert_in_range(accuracy_db(miss), 120, EXACT_DB);
    assert_same_bits(peak, largest);

    for (size_t channel = 0; channel < 2; channel++) {
        pp_aligned_free(noise.channels[channel]);
        pp_aligned_free(outputs[channel]);
    }
    pp_aligned_free(taps);
}

/* Taps and frames, on both sides of where a block or a vector ends. */
static const size_t awkward[][2] = {{1, 1},     {1, 2049},   {3, 1},     {3, 993},    {31, 17},    {33, 4097},
                                    {63, 961},  {191, 2},    {191, 16},  {191, 831},  {191, 832},  {191, 833},
                                    {191, 848}, {191, 3905}, {257, 999}, {1023, 511}, {999, 9973}, {8191, 50021}};

TEST(a_pair_matches_the_direct_sum)
{
    for (size_t i = 0; i < COUNT_OF(awkward); i++)
        check(awkward[i][0], awkward[i][1], PAIR);
}

TEST(one_channel_matches_the_direct_sum)
{
    for (size_t i = 0; i < COUNT_OF(awkward); i++)
        check(awkward[i][0], awkward[i][1], SINGLE);
}

TEST(a_convolver_for_a_pair_takes_one_channel_too)
{
    check(1, 2049, ONE_CHANNEL_AS_PAIR);
    check(191, 832, ONE_CHANNEL_AS_PAIR);
    check(191, 3905, ONE_CHANNEL_AS_PAIR);
}

TEST(the_longest_kernels_match_too)
{
    check(65535, 140001, PAIR);
    check(65535, 140001, SINGLE);
    check(PIPEPREP_MAX_TAPS, 270001, PAIR);
}

/* Volatile, so that the division happens when it is asked for. */
static float a_denormal(void)
{
    volatile float tiny = FLT_MIN;
    volatile float quarter = tiny / 4;
    return quarter;
}

TEST(denormals_are_flushed)
{
    const FloatMode mode = flush_denormals();
    const float flushed = a_denormal();
    restore_float_mode(mode);
    assert_same_bits(flushed, 0);
}

TEST(the_float_mode_is_restored)
{
    restore_float_mode(flush_denormals());
    assert_same_bits(a_denormal(), 0x1p-128);
}

int main(void)
{
    const struct CMUnitTest convolution[] = {
        cmocka_unit_test(a_pair_matches_the_direct_sum),
        cmocka_unit_test(one_channel_matches_the_direct_sum),
        cmocka_unit_test(a_convolver_for_a_pair_takes_one_channel_too),
        cmocka_unit_test(the_longest_kernels_match_too),
    };
    const struct CMUnitTest float_mode[] = {
        cmocka_unit_test(denormals_are_flushed),
        cmocka_unit_test(the_float_mode_is_restored),
    };
    const int failures = run_at_every_level(convolution);
    return failures + cmocka_run_group_tests(float_mode, NULL, NULL);
}
