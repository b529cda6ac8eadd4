/* The resampler at every level, against exact sines. */
#include "resample/delay.h"
#include "resample/resampled.h"
#include "support/testing.h"

enum { COUNT = 1500, SOURCE_FRAMES = 30000 };

static const uint32_t rate_pairs[][2] = {{44100, 32000}, {44100, 22050}, {48000, 44100}, {8000, 192000}, {96000, 8001}};

typedef struct {
    Resampler *resampler;
    FrameMap map;
    Block room;
    Resampled resampled;
    double hz;
    pipeprep_loop sounding; /* outside this the source is silent; zeroed for never */
    float left[COUNT], right[COUNT];
} Rig;

static double phase_at(const Rig *rig, double source_frame)
{
    return 2 * M_PI * rig->hz * source_frame / rig->map.rate;
}

static void read_sine(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Rig *rig = context;
    for (size_t i = 0; i < count; i++) {
        const int64_t frame = first + (ptrdiff_t)i;
        const bool is_silent = rig->sounding.end && (frame < rig->sounding.start || frame > rig->sounding.end);
        to.left[i] = is_silent ? 0 : (float)sin(phase_at(rig, (double)frame));
        if (to.right)
            to.right[i] = is_silent ? 0 : (float)cos(phase_at(rig, (double)frame));
    }
}

static Rig *new_rig(const Kernels *kernels, const uint32_t rates[2], const pipeprep_loop *loops, size_t loop_count)
{
    Error error;
    Rig *rig = calloc(1, sizeof *rig);
    CHECK_THAT(rig);
    rig->resampler = pp_resampler_new(kernels, rates[0], rates[1], &error);
    assert_non_null(rig->resampler);
    assert_true(pp_frame_map_build(&rig->map, rates[0], rates[1], SOURCE_FRAMES, loops, loop_count, &error));
    return rig;
}

static void free_rig(Rig *rig)
{
    pp_resampler_free(rig->resampler);
    pp_frame_map_free(&rig->map);
    pp_block_free(&rig->room);
    free(rig);
}

static Signal play(Rig *rig, double hz, bool is_pair)
{
    Error error;
    rig->hz = hz;
    const Signal sine = {read_sine, rig, NULL};
    assert_true(pp_resampled_init(&rig->resampled, rig->resampler, &rig->map, sine, is_pair, &rig->room, &error));
    return pp_resampled_signal(&rig->resampled);
}

static void listen(Rig *rig, Signal signal, int64_t first, size_t count)
{
    const Planes to = {rig->left, rig->resampled.window.right ? rig->right : NULL};
    signal.read(signal.context, (ptrdiff_t)first, count, to);
}

/* The error of what was heard, below a full sine. */
static double error_db(const Rig *rig, int64_t first, size_t count, double gain)
{
    double error = 0;
    for (size_t i = 0; i < count; i++) {
        const int64_t frame = first + (int64_t)i;
        const double late = pp_delay_from(&rig->map, frame).terms[0];
        const double phase = phase_at(rig, ((double)frame - late) * rig->map.rate / rig->map.new_rate);
        error += pow(rig->left[i] - gain * sin(phase), 2);
        error += rig->resampled.window.right ? pow(rig->right[i] - gain * cos(phase), 2) : 0;
    }
    return 10 * log10(error / (double)count / (rig->resampled.window.right ? 1 : 0.5));
}

static void assert_below(double db, double limit)
{
    CHECK(db < limit, "%.1f dB is not below %.1f dB\n", db, limit);
}

TEST(the_band_passes_unchanged_and_what_lies_above_it_goes)
{
    static const double shares[] = {0.003, 0.21, 0.37, 0.45, 0.5, 0.53, 0.67, 0.99, 4.3};
    FOR_EACH_LEVEL (kernels) {
        for (size_t pair = 0; pair < COUNT_OF(rate_pairs); pair++) {
            Rig *rig = new_rig(kernels, rate_pairs[pair], NULL, 0);
            for (size_t i = 0; i < COUNT_OF(shares); i++) {
                const double hz = shares[i] * MIN(rig->map.rate, rig->map.new_rate);
                if (2 * hz >= rig->map.rate)
                    continue;

                listen(rig, play(rig, hz, i % 3 > 0), -301, 777);
                assert_below(error_db(rig, -301, 777, shares[i] < 0.5 ? 1 : 0), -105);
            }
            free_rig(rig);
        }
    }
}

TEST(reads_of_any_length_in_any_order_follow_the_map)
{
    const pipeprep_loop loops[] = {{700, 1100, 0}, {900, 2776, 0}, {700, 9000, 0}};
    FOR_EACH_LEVEL (kernels) {
        for (size_t pair = 0; pair < 3; pair++) {
            Rig *rig = new_rig(kernels, rate_pairs[pair], loops, COUNT_OF(loops));
            const Signal signal = play(rig, 5432.1, pair > 0);
            for (int64_t first = -500, round = 0; first < 8000; round++) {
                const size_t count = 1 + random_below(round % 3 ? COUNT : 20);
                listen(rig, signal, first, count);
                assert_below(error_db(rig, first, count, 1), -105);
                first += (int64_t)count - (int64_t)random_below(600);
            }
            free_rig(rig);
        }
    }
}

TEST(far_into_a_long_file_the_position_is_still_exact)
{
    Rig *rig = new_rig(pp_kernels(PIPEPREP_CPU_BEST), rate_pairs[0], NULL, 0);
    listen(rig, play(rig, 10000, true), 700000001, COUNT);
    assert_below(error_db(rig, 700000001, COUNT, 1), -105);
    free_rig(rig);
}

TEST(a_repeated_loop_is_deaf_to_what_lies_outside_it)
{
    const pipeprep_loop loop = {1000, 1000 + 17 * 100 - 1, 0};
    Rig *rig = new_rig(pp_kernels(PIPEPREP_CPU_BEST), rate_pairs[0], &loop, 1);
    rig->sounding = loop;
    const int64_t first = pp_map_loop(&rig->map, loop).start;

    listen(rig, play(rig, 441, true), first, COUNT);
    assert_true(error_db(rig, first, COUNT, 1) > -40);

    listen(rig, pp_excerpt_signal(&(Excerpt){&rig->resampled, false, &loop}), first, COUNT);
    assert_below(error_db(rig, first, COUNT, 1), -105);
    free_rig(rig);
}

static void read_from_loop_start(const void *rig, ptrdiff_t first, size_t count, Planes to)
{
    read_sine(rig, first + 1001, count, to);
}

TEST(the_ideal_meets_the_audio_at_its_point)
{
    const pipeprep_loop loop = {1001, 28003, 0};
    Rig *rig = new_rig(pp_kernels(PIPEPREP_CPU_BEST), rate_pairs[0], &loop, 1);
    play(rig, 3000, true);

    const Ideal ideal = {&rig->resampled, false, {read_from_loop_start, rig, NULL}, loop.start};
    listen(rig, pp_ideal_signal(&ideal), -8, 16);
    assert_below(error_db(rig, pp_map_loop(&rig->map, loop).start - 8, 16, 1), -100);
    free_rig(rig);
}

TEST(a_portable_excerpt_has_the_same_bits_at_every_level)
{
    const pipeprep_loop loop = {1001, 2803, 0};
    float expected[COUNT];
    FOR_EACH_LEVEL (kernels) {
        Rig *rig = new_rig(kernels, rate_pairs[0], &loop, 1);
        listen(rig, play(rig, 3000, false), 0, COUNT);
        listen(rig, pp_excerpt_signal(&(Excerpt){&rig->resampled, true, NULL}), 100, COUNT);

        if (kernels == &pp_kernels_scalar)
            memcpy(expected, rig->left, sizeof expected);
        assert_memory_equal(rig->left, expected, sizeof expected);
        free_rig(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_band_passes_unchanged_and_what_lies_above_it_goes),
        cmocka_unit_test(reads_of_any_length_in_any_order_follow_the_map),
        cmocka_unit_test(far_into_a_long_file_the_position_is_still_exact),
        cmocka_unit_test(a_repeated_loop_is_deaf_to_what_lies_outside_it),
        cmocka_unit_test(the_ideal_meets_the_audio_at_its_point),
        cmocka_unit_test(a_portable_excerpt_has_the_same_bits_at_every_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
