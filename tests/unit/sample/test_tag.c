/* The ppsc chunk, written and read back. tests/cli/test_snr.py reads it by the manual's offsets. */
#include "sample/stored.h"
#include "support/testing.h"

static const Tag example = {
    .settings = {.player = PLAYER_CUBIC, .limit.lowpass = {5000, 6}, .seed = 99, .cpu = 3, .snr_db = 70, .rate = 32000},
    .scale = 0.25,
    .peak = 0.125,
    .level = 0.01,
    .rate = 32000,
    .source_hash = 11,
    .settings_hash = 12,
};

/* A file of nothing but a header and the tag. */
static Buffer file_with(const Tag *tag, const FrameMap *map)
{
    Buffer file = {0};
    pp_append_text(&file, "RIFF....WAVE");
    pp_tag_append(&file, tag, map);
    pp_append_le(&file, 0, TAG_CHECKSUM_SIZE);
    assert_int_equal(file.size, RIFF_HEADER + pp_tag_size(&tag->settings, map));
    return file;
}

static bool read_tag(const Buffer *file, Tag *tag, FrameMap *map, Error *error)
{
    Bytes bytes = buffer_bytes(file);
    return pp_read_tag(pp_read_memory, &bytes, bytes.size, tag, map, error);
}

static FrameMap map_with_loops(size_t count)
{
    pipeprep_loop loops[100];
    for (uint32_t i = 0; i < count; i++)
        loops[i] = (pipeprep_loop){1000 * i + 17, 200000 + 1003 * i, 0};

    FrameMap map;
    Error error;
    assert_true(pp_frame_map_build(&map, 44100, 32000, 400000, loops, count, &error));
    return map;
}

TEST(version_2_is_written_only_for_the_options_that_need_it)
{
    const Settings settings[] = {{.keep_level = true, .seed = 1}, {.snr_db = 40}, {.rate = 8000}, {.auto_rate = true}};
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        Buffer file = file_with(&(Tag){.settings = settings[i], .scale = 1}, NULL);
        assert_int_equal(le32(file.data + RIFF_HEADER + CHUNK_HEADER), i == 0 ? 1 : 2);

        Tag tag;
        Error error;
        assert_true(read_tag(&file, &tag, NULL, &error));
        for (size_t other = 0; other < COUNT_OF(settings); other++)
            assert_int_equal(pp_same_settings(&tag.settings, &settings[other]), other == i);
        pp_buffer_free(&file);
    }
}

TEST(a_map_of_any_size_comes_back_from_the_end_of_the_file)
{
    for (size_t loop_count = 0; loop_count <= 100; loop_count += 5) {
        FrameMap written = map_with_loops(loop_count);
        Buffer file = file_with(&example, &written);

        Tag tag;
        FrameMap map;
        Error error;
        assert_true(read_tag(&file, &tag, &map, &error));
        assert_true(pp_same_settings(&tag.settings, &example.settings));
        CHECK_NEAR(tag.level, example.level, 0);
        assert_int_equal(tag.rate, example.rate);
        for (uint32_t frame = 17; frame < 400000; frame += 1000)
            assert_int_equal(pp_map_frame(&map, frame), pp_map_frame(&written, frame));

        pp_frame_map_free(&map);
        pp_frame_map_free(&written);
        pp_buffer_free(&file);
    }
}

TEST(a_damaged_tag_is_refused_or_holds_only_what_is_possible)
{
    FrameMap written = map_with_loops(2);
    size_t refused = 0;

    for (size_t trial = 0; trial < 5000; trial++) {
        Buffer file = file_with(&example, &written);
        file.data[RIFF_HEADER + random_below(file.size - RIFF_HEADER)] = (uint8_t)random_bits();

        Tag tag;
        FrameMap map;
        Error error;
        if (read_tag(&file, &tag, &map, &error)) {
            assert_true(tag.scale > 0);
            assert_true(tag.level >= 0);
            assert_in_range(tag.settings.rate, 0, PIPEPREP_MAX_OUTPUT_RATE);
            pp_frame_map_free(&map);
        } else {
            assert_int_equal(error.status, PIPEPREP_ERROR_FORMAT);
            refused++;
        }
        pp_buffer_free(&file);
    }

    assert_in_range(refused, 500, 4500);
    pp_frame_map_free(&written);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_2_is_written_only_for_the_options_that_need_it),
        cmocka_unit_test(a_map_of_any_size_comes_back_from_the_end_of_the_file),
        cmocka_unit_test(a_damaged_tag_is_refused_or_holds_only_what_is_possible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
