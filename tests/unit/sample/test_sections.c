/* The loops, edges and silence that follow from a file's markers and the definitions that play it. */
#include "sample/sections.h"
#include "support/testing.h"

enum { FRAMES = 10000 };

typedef struct {
    unsigned bits;
    float start_level; /* of the frames before 6000, in steps of 16 bits; the rest are loud */
    pipeprep_loop loop;
    uint32_t cue;
} Recording;

static const Recording plain = {.bits = 16, .start_level = 1000};
static const Recording looped = {.bits = 16, .start_level = 1000, .loop = {2000, 4999, 0}, .cue = 6000};

static Sections sections_of(Recording recording, Passage *passages, size_t count)
{
    static float samples[FRAMES];
    for (size_t i = 0; i < FRAMES; i++)
        samples[i] = i < 6000 ? recording.start_level / 32768 : 0.5f;

    Warnings warnings = {0};
    Source source = {.bits = recording.bits, .rate = 44100, .warnings = &warnings};
    source.pcm = (Pcm){(const uint8_t *)samples, FRAMES, 1, PCM_F32};

    const Markers markers = {.loops = {&recording.loop, recording.loop.end ? 1 : 0, 0},
                             .cues = {&recording.cue, recording.cue ? 1 : 0, 0}};
    const Usage usage = {.passages = {passages, count, 0}};
    Sections sections = {0};
    Error error;
    assert_true(pp_markers_attach(&source, &markers, &error));
    assert_true(pp_find_sections(&pp_kernels_baseline, &source, &usage, &sections, &error));

    pp_source_close(&source);
    pp_warnings_free(&warnings);
    return sections;
}

static Passage passage(PassageKind kind, uint32_t start, uint32_t end)
{
    return (Passage){.kind = kind, .start = start, .end = end};
}

/* `expected` ends with 0. */
static void assert_edges(Recording recording, Passage *passages, size_t count, const uint32_t *expected)
{
    Sections sections = sections_of(recording, passages, count);
    size_t expected_count = 0;
    while (expected[expected_count] != 0)
        expected_count++;

    assert_int_equal(sections.edges.count, expected_count);
    for (size_t i = 0; i < expected_count; i++)
        assert_int_equal(sections.edges.items[i], expected[i]);
    pp_sections_free(&sections);
}

TEST(each_position_of_a_pipe_is_an_edge)
{
    Passage pipe[] = {passage(PASSAGE_LATE_RELEASE, 7000, 9000), passage(PASSAGE_ATTACK, 300, FRAME_FROM_FILE)};
    assert_edges(looped, pipe, 2, (const uint32_t[]){300, 7000, 9000, 0});
}

TEST(a_files_own_release_marker_is_no_edge)
{
    Passage pipe[] = {passage(PASSAGE_ATTACK, 0, FRAME_FROM_FILE),
                      passage(PASSAGE_LATE_RELEASE, FRAME_FROM_FILE, FRAME_FROM_FILE)};
    assert_edges(looped, pipe, 2, (const uint32_t[]){0});
}

TEST(the_end_of_a_region_is_its_last_frame)
{
    Passage slices[] = {passage(PASSAGE_REGION, 0, 999), passage(PASSAGE_REGION, 1000, 2999)};
    assert_edges(plain, slices, 2, (const uint32_t[]){1000, 3000, 0});
}

TEST(a_position_that_something_plays_across_is_no_edge)
{
    Passage regions[] = {passage(PASSAGE_REGION, 500, 2999), passage(PASSAGE_REGION, 100, 1999)};
    assert_edges(plain, regions, 2, (const uint32_t[]){100, 3000, 0});

    Passage into_the_loop[] = {passage(PASSAGE_ATTACK, 2500, FRAME_FROM_FILE)};
    assert_edges(looped, into_the_loop, 1, (const uint32_t[]){0});
}

TEST(a_position_beyond_the_audio_is_no_edge)
{
    Passage regions[] = {passage(PASSAGE_REGION, FRAMES, FRAME_FROM_FILE), passage(PASSAGE_REGION, 0, 5 * FRAMES)};
    assert_edges(plain, regions, 2, (const uint32_t[]){0});
}

TEST(only_an_organ_plays_an_alternating_loop_forwards)
{
    Recording recording = looped;
    recording.loop.type = LOOP_ALTERNATING;

    for (PassageKind kind = PASSAGE_ATTACK; kind <= PASSAGE_REGION; kind++) {
        Passage use = passage(kind, 0, FRAME_FROM_FILE);
        Sections sections = sections_of(recording, &use, 1);
        assert_int_equal(sections.loops.count, kind == PASSAGE_ATTACK);
        assert_int_equal(sections.stated_loop_count, 0);
        pp_sections_free(&sections);
    }
}

static void assert_region_loops(Recording recording, uint32_t end, uint32_t loop_start, uint32_t loop_end)
{
    Passage region = {PASSAGE_REGION, 0, end, true, false, LOOP_POINT_FROM_FILE, LOOP_POINT_FROM_FILE};
    Sections sections = sections_of(recording, &region, 1);
    assert_true(sections.loops.count > 0);

    const pipeprep_loop last = sections.loops.items[sections.loops.count - 1];
    assert_int_equal(last.start, loop_start);
    assert_int_equal(last.end, loop_end);
    pp_sections_free(&sections);
}

TEST(a_region_without_loop_points_takes_the_files_or_loops_whole)
{
    assert_region_loops(plain, FRAME_FROM_FILE, 0, FRAMES - 1);
    assert_region_loops(plain, 8799, 0, 8799);
    assert_region_loops(looped, 8799, 2000, 4999);
    assert_region_loops(looped, 3999, 2000, 3999);
}

static size_t silent_frames(unsigned bits, float level, PassageKind kind)
{
    Recording recording = looped;
    recording.bits = bits;
    recording.start_level = level;

    Passage use = passage(kind, 0, FRAME_FROM_FILE);
    Sections sections = sections_of(recording, &use, 1);
    const Stretch silent = sections.silent_attack;
    pp_sections_free(&sections);
    return silent.end - silent.first;
}

TEST(an_attack_is_silent_within_four_steps_of_its_own_depth)
{
    assert_int_equal(silent_frames(16, 4, PASSAGE_ATTACK), 5000);
    assert_int_equal(silent_frames(16, 5, PASSAGE_ATTACK), 0);
    assert_int_equal(silent_frames(24, 4 / 256.0f, PASSAGE_ATTACK), 5000);
    assert_int_equal(silent_frames(24, 5 / 256.0f, PASSAGE_ATTACK), 0);
    assert_int_equal(silent_frames(8, 256, PASSAGE_ATTACK), 0);
    assert_int_equal(silent_frames(16, 4, PASSAGE_REGION), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_position_of_a_pipe_is_an_edge),
        cmocka_unit_test(a_files_own_release_marker_is_no_edge),
        cmocka_unit_test(the_end_of_a_region_is_its_last_frame),
        cmocka_unit_test(a_position_that_something_plays_across_is_no_edge),
        cmocka_unit_test(a_position_beyond_the_audio_is_no_edge),
        cmocka_unit_test(only_an_organ_plays_an_alternating_loop_forwards),
        cmocka_unit_test(a_region_without_loop_points_takes_the_files_or_loops_whole),
        cmocka_unit_test(an_attack_is_silent_within_four_steps_of_its_own_depth),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
