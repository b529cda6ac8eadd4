/* The map of frames, on random loops: what it promises is checked in plain arithmetic. */
#include "resample/delay.h"
#include "resample/tuning.h"
#include "support/testing.h"

enum { ROUNDS = 300, MOST_LOOPS = 24, FRAMES = 400000 };

typedef struct {
    FrameMap map;
    double ratio;
    pipeprep_loop loops[MOST_LOOPS];
    size_t count;
} Case;

static void build(Case *given, uint32_t rate, uint32_t new_rate)
{
    Error error;
    given->ratio = (double)new_rate / rate;
    assert_true(pp_frame_map_build(&given->map, rate, new_rate, FRAMES, given->loops, given->count, &error));
    CHECK_THAT(given->map.knots || rate == new_rate);
}

static void build_at_random_rates(Case *given)
{
    static const uint32_t rates[][2] = {{44100, 32000}, {48000, 44100}, {44100, 22050}, {96000, 8000},
                                        {44100, 8000},  {44100, 48000}, {48000, 96000}, {44100, 11111}};
    const uint32_t *pair = rates[random_below(COUNT_OF(rates))];
    build(given, pair[0], pair[1]);
}

/* Loops among a few points, so that many share one. The points are at least `spacing` / 2 apart. */
static Case shared_loops(size_t spacing)
{
    uint32_t points[12];
    for (size_t i = 0; i < COUNT_OF(points); i++)
        points[i] = (uint32_t)(i * spacing + random_below(spacing / 2));

    Case given = {.count = 1 + random_below(MOST_LOOPS)};
    for (size_t i = 0; i < given.count; i++) {
        const size_t first = random_below(COUNT_OF(points) - 1);
        const size_t second = first + 1 + random_below(COUNT_OF(points) - 1 - first);
        given.loops[i] = (pipeprep_loop){points[first], points[second] - 1, 0};
    }
    build_at_random_rates(&given);
    return given;
}

/* The place in the source that a new frame is read from. */
static double source_time(const Case *given, int64_t new_frame)
{
    return ((double)new_frame - pp_delay_from(&given->map, new_frame).terms[0]) / given->ratio;
}

/* How far the audio `offset` frames from the loop's end is from being that at its start, in new frames. */
static double step_at_jump(const Case *given, pipeprep_loop loop, int64_t offset)
{
    const pipeprep_loop moved = pp_map_loop(&given->map, loop);
    const double travelled = source_time(given, moved.end + 1 + offset) - source_time(given, moved.start + offset);
    return (travelled - (loop.end + 1 - loop.start)) * given->ratio;
}

static void assert_seamless(const Case *given)
{
    for (size_t i = 0; i < given->count; i++)
        for (int64_t offset = -2; offset <= 2; offset += 2)
            CHECK_NEAR(step_at_jump(given, given->loops[i], offset), 0, 1e-4);
}

TEST(loops_that_share_points_are_all_seamless)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        Case given = shared_loops(30000);
        assert_seamless(&given);
        pp_frame_map_free(&given.map);
    }
}

TEST(loops_that_start_a_few_frames_apart_are_seamless_without_a_bend_between_them)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        Case given = {.count = 4};
        for (uint32_t i = 0; i < given.count; i++)
            given.loops[i] = (pipeprep_loop){5000 + 2 * i, 80000 * (i + 1) + (uint32_t)random_below(999), 0};
        build_at_random_rates(&given);

        assert_seamless(&given);
        CHECK_NEAR(given.map.knots[3].delay, given.map.knots[0].delay, 1e-6);
        pp_frame_map_free(&given.map);
    }
}

TEST(markers_stay_within_two_frames)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        Case given = shared_loops(round % 2 ? 30000 : 600);
        for (size_t i = 0; i < given.count; i++) {
            const pipeprep_loop moved = pp_map_loop(&given.map, given.loops[i]);
            const uint32_t cue = (uint32_t)random_below(FRAMES);
            CHECK_NEAR(moved.start, given.loops[i].start * given.ratio, 2);
            CHECK_NEAR(moved.end, given.loops[i].end * given.ratio, 2);
            CHECK_NEAR(pp_map_frame(&given.map, cue), cue * given.ratio, 2);
        }
        CHECK_NEAR(given.map.new_frames, FRAMES * given.ratio, 2);
        pp_frame_map_free(&given.map);
    }
}

static double cents_of(const Case *given, pipeprep_loop loop)
{
    const pipeprep_loop moved = pp_map_loop(&given->map, loop);
    return 1200 * log2((loop.end + 1 - loop.start) * given->ratio / (moved.end + 1 - moved.start));
}

TEST(a_chain_of_loops_of_half_a_second_stays_in_tune_at_the_lowest_rate)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        Case given = {.count = 5};
        for (uint32_t i = 0, start = 900; i < given.count; start = given.loops[i++].end + 1)
            given.loops[i] = (pipeprep_loop){start, start + 22049 + (uint32_t)random_below(300), 0};
        build(&given, 44100, 8000);

        for (size_t i = 0; i < given.count; i++)
            CHECK_NEAR(cents_of(&given, given.loops[i]), 0, 0.25);
        pp_frame_map_free(&given.map);
    }
}

TEST(a_retuned_loop_is_named)
{
    Case given = {.loops = {{1000, 1100, 0}, {5000, 90000, 0}}, .count = 2};
    build(&given, 44100, 22050);
    Warnings warnings = {0};
    pp_warn_about_tuning(&given.map, given.loops, given.count, &warnings);

    assert_int_equal(warnings.lines.count, 1);
    assert_string_equal(warnings.lines.items[0], "at 22050 Hz the loop from frame 1000 to 1100 plays 17.06 cents flat");
    pp_warnings_free(&warnings);
    pp_frame_map_free(&given.map);
}

TEST(loops_whose_starts_and_ends_both_lie_close_share_one_gentle_slope)
{
    /* Their lengths differ by 72.56 new frames, which takes a slope of 0.44 in 73. */
    Case given = {.loops = {{4400, 30399, 0}, {4430, 30429, 0}, {4460, 30559, 0}}, .count = 3};
    build(&given, 44100, 32000);

    assert_seamless(&given);
    for (int64_t frame = given.map.knots[3].new_frame; frame < given.map.knots[5].new_frame; frame++)
        CHECK_NEAR(pp_delay_from(&given.map, frame).terms[1], 0.44 / 73, 0.0005);
    pp_frame_map_free(&given.map);
}

TEST(close_loops_are_not_rounded_in_opposite_directions)
{
    /* Their lengths differ by 288.07 new frames, but their nearest lengths sometimes by 289. */
    for (uint32_t length = 26000; length < 26050; length++) {
        Case given = {.loops = {{4400, 4399 + length, 0}, {4400, 4399 + length + 397, 0}}, .count = 2};
        build(&given, 44100, 32000);

        CHECK_NEAR(given.map.knots[2].delay - given.map.knots[1].delay, 288 - 397 * given.ratio, 1e-6);
        pp_frame_map_free(&given.map);
    }
}

TEST(crowded_and_tiny_loops_stay_playable_and_the_delay_bounded)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        Case given = {.count = MOST_LOOPS};
        const size_t room = (size_t)8 << random_below(8);
        for (size_t i = 0; i < given.count; i++) {
            const uint32_t start = (uint32_t)random_below(room);
            given.loops[i] = (pipeprep_loop){start, start + 1 + (uint32_t)random_below(room), 0};
        }
        build_at_random_rates(&given);

        for (size_t i = 0; i < given.count; i++) {
            const pipeprep_loop moved = pp_map_loop(&given.map, given.loops[i]);
            assert_in_range(moved.end, moved.start + 1, given.map.new_frames - 1);
        }
        for (int64_t frame = -200; frame < (int64_t)(2 * (double)room * given.ratio) + 200; frame++)
            CHECK_NEAR(pp_delay_from(&given.map, frame).terms[0], 0, MAX_DELAY);
        pp_frame_map_free(&given.map);
    }
}

TEST(a_loop_of_the_whole_file_stays_one)
{
    for (size_t round = 0; round < 40; round++) {
        Case given = {.loops = {{0, FRAMES - 1, 0}, {(uint32_t)random_below(9999), FRAMES, 0}}, .count = 2};
        build_at_random_rates(&given);

        assert_int_equal(pp_map_loop(&given.map, given.loops[0]).start, 0);
        assert_int_equal(pp_map_loop(&given.map, given.loops[0]).end, given.map.new_frames - 1);
        assert_int_equal(pp_map_loop(&given.map, given.loops[1]).end, given.map.new_frames - 1);
        pp_frame_map_free(&given.map);
    }
}

TEST(a_position_keeps_its_side_of_a_loop_point_and_of_the_end)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        const pipeprep_loop loop = {9 + (uint32_t)random_below(999), 50000 + (uint32_t)random_below(999), 0};
        Case given = {.loops = {loop}, .count = 1};
        build_at_random_rates(&given);
        const FrameMap *map = &given.map;
        const pipeprep_loop moved = pp_map_loop(map, loop);

        assert_in_range(pp_map_frame(map, loop.start - 2), 0, moved.start - 1);
        assert_int_equal(pp_map_frame(map, loop.end), moved.end);
        assert_in_range(pp_map_frame(map, loop.end + 2), moved.end + 1, map->new_frames - 1);
        assert_int_equal(pp_map_last_frame(map, FRAMES - 1), map->new_frames - 1);
        assert_in_range(pp_map_last_frame(map, FRAMES + 1), map->new_frames + 1, UINT32_MAX);
        assert_in_range(pp_map_frame(map, UINT32_MAX), map->new_frames + 1, UINT32_MAX);
        pp_frame_map_free(&given.map);
    }
}

TEST(the_identity_moves_nothing)
{
    Case given = {.loops = {{10, 500, 0}}, .count = 1};
    build(&given, 48000, 48000);

    assert_int_equal(pp_map_frame(&given.map, 777), 777);
    assert_int_equal(pp_map_last_frame(NULL, 777), 777);
    assert_int_equal(pp_map_duration(&(FrameMap){0}, 777), 777);
}

TEST(too_long_a_result_is_refused)
{
    FrameMap map;
    Error error;
    assert_false(pp_frame_map_build(&map, 8000, 192000, 50000000, NULL, 0, &error));
    assert_int_equal(error.status, PIPEPREP_ERROR_LIMIT);
}

TEST(a_map_is_read_back_whole_or_refused)
{
    Case given = shared_loops(30000);
    Buffer stored = {0};
    pp_frame_map_write(&given.map, &stored);
    assert_int_equal(stored.size, pp_frame_map_size(&given.map));

    FrameMap map;
    Error error;
    assert_true(pp_frame_map_read(&map, buffer_bytes(&stored), &error));
    assert_int_equal(map.new_frames, given.map.new_frames);
    assert_int_equal(map.knot_count, given.map.knot_count);
    assert_memory_equal(map.knots, given.map.knots, map.knot_count * sizeof(Knot));
    pp_frame_map_free(&map);

    for (size_t size = 0; size < stored.size; size++)
        assert_false(pp_frame_map_read(&map, (Bytes){stored.data, size}, &error));

    /* All ones are out of range for a count of frames, and NaN for a float. */
    for (size_t at = 0; at < stored.size; at += 4) {
        const uint32_t word = le32(stored.data + at);
        memset(stored.data + at, 0xFF, 4);
        assert_false(pp_frame_map_read(&map, buffer_bytes(&stored), &error));
        memcpy(stored.data + at, &word, 4);
    }
    pp_buffer_free(&stored);
    pp_frame_map_free(&given.map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loops_that_share_points_are_all_seamless),
        cmocka_unit_test(loops_that_start_a_few_frames_apart_are_seamless_without_a_bend_between_them),
        cmocka_unit_test(markers_stay_within_two_frames),
        cmocka_unit_test(a_chain_of_loops_of_half_a_second_stays_in_tune_at_the_lowest_rate),
        cmocka_unit_test(a_retuned_loop_is_named),
        cmocka_unit_test(loops_whose_starts_and_ends_both_lie_close_share_one_gentle_slope),
        cmocka_unit_test(close_loops_are_not_rounded_in_opposite_directions),
        cmocka_unit_test(crowded_and_tiny_loops_stay_playable_and_the_delay_bounded),
        cmocka_unit_test(a_loop_of_the_whole_file_stays_one),
        cmocka_unit_test(a_position_keeps_its_side_of_a_loop_point_and_of_the_end),
        cmocka_unit_test(the_identity_moves_nothing),
        cmocka_unit_test(too_long_a_result_is_refused),
        cmocka_unit_test(a_map_is_read_back_whole_or_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
