/* A rewritten definition differs in just what it must, and is refused if it would mean something else. */
#include "instrument/organ/gzip.h"
#include "instrument/rewrite.h"
#include "instrument/settings.h"
#include "instrument/site.h"
#include "parsing.h"

enum { MOST_FILES = 8 };

static const double unscaled[MOST_FILES] = {1, 1, 1, 1, 1, 1, 1, 1};
static const double tenths[MOST_FILES] = {0.1, 0.01, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1};

/* With no loops to fit, it halves every position. */
static const FrameMap halving = {.rate = 48000, .new_rate = 24000, .frames = 10000, .new_frames = 5000};

static Buffer written;

static bool try_rewrite(const double *scales, const Replacement *replacements)
{
    pp_buffer_free(&written);
    return pp_rewrite_definition(&parsed, &(Changes){scales, replacements}, &written, &parse_error);
}

static const char *rewritten(const double *scales, const Replacement *replacements)
{
    CHECK(try_rewrite(scales, replacements), "refused: %s\n", parse_error.message);
    return buffer_text(&written);
}

static const char *scaled(const char *file, const char *text)
{
    parse(file, text);
    return rewritten(tenths, NULL);
}

static const char *renamed(const char *file, const char *text, const char *first, const char *second)
{
    const Replacement replacements[MOST_FILES] = {{.path = first}, {.path = second}};
    parse(file, text);
    return rewritten(unscaled, replacements);
}

TEST(a_gain_goes_into_the_key_that_is_read)
{
    assert_string_equal(scaled("t.organ", "[Rank001]\r\nPipe001Gain =-3\r\nPipe001=a ; b"),
                        "[Rank001]\r\nPipe001Gain =-3\r\nPipe001=a ; b\r\nPipe001Gain=-20.0000");
    assert_string_equal(scaled("t.organ", "[Rank001]\nPipe001=a\nPipe001Gain=-3 ; b\npipe001gain=-9"),
                        "[Rank001]\nPipe001=a\nPipe001Gain=-23.0000 ; b\npipe001gain=-9");
    assert_string_equal(scaled("t.organ", "[Rank001]\nPipe001Gain=\nPipe001=a\n"),
                        "[Rank001]\nPipe001Gain=-20.0000\nPipe001=a\n");
}

TEST(an_unread_pipe_is_kept_right_and_refuses_nothing)
{
    assert_string_equal(scaled("t.organ", "[Organ]\nNumberOfManuals=1\n[Stop001]\nPipe001=a\nPipe001Gain=-110"),
                        "[Organ]\nNumberOfManuals=1\n[Stop001]\nPipe001=a\nPipe001Gain=-130.0000");

    parse("t.organ", "[Stop001]\nPipe001=a\nPipe001Gain=-110");
    assert_false(try_rewrite(tenths, NULL));
}

TEST(every_position_of_an_organ_moves)
{
    parse("t.organ", "[Rank001]\nPipe001=a\nPipe001AttackStart=100\nPipe001CuePoint=-1\nPipe001ReleaseEnd=10000\n"
                     "Pipe001LoopCount=1\nPipe001Loop001Start=200\nPipe001Loop001End=799\nPipe001Loop002End=10000\n"
                     "Pipe001LoopCrossfadeLength=50\nPipe001ReleaseCount=2\nPipe001Release001=r\n"
                     "Pipe001Release001CuePoint=60\nPipe001Release002=s\nPipe001Release002CuePoint=60");
    const Replacement replacements[MOST_FILES] = {{.map = &halving}, {0}, {.map = &halving}};
    assert_string_equal(rewritten(unscaled, replacements),
                        "[Rank001]\nPipe001=a\nPipe001AttackStart=50\nPipe001CuePoint=-1\nPipe001ReleaseEnd=5000\n"
                        "Pipe001LoopCount=1\nPipe001Loop001Start=100\nPipe001Loop001End=399\nPipe001Loop002End=4999\n"
                        "Pipe001LoopCrossfadeLength=50\nPipe001ReleaseCount=2\nPipe001Release001=r\n"
                        "Pipe001Release001CuePoint=60\nPipe001Release002=s\nPipe001Release002CuePoint=30");
}

TEST(an_organ_becomes_utf8_only_for_a_name_that_needs_it)
{
    const char *text = "[Rank001]\nName=Fl\xF6te\nPipe001=a\nPipe002=b\xE9";
    assert_string_equal(renamed("t.organ", text, "\xC3\xA4", NULL),
                        "[Rank001]\nName=Fl\xF6te\nPipe001=\xE4\nPipe002=b\xE9");
    assert_string_equal(renamed("t.organ", text, "\xC5\x93", NULL),
                        "\xEF\xBB\xBF[Rank001]\nName=Fl\xC3\xB6te\nPipe001=\xC5\x93\nPipe002=b\xC3\xA9");
}

TEST(a_semicolon_in_a_new_name_was_part_of_the_old_one)
{
    const char *text = "[Rank001]\nPipe001=a;b.aif \nPipe002=c.aif ;d";
    assert_string_equal(renamed("t.organ", text, "a;b.wav", "c.wv"), "[Rank001]\nPipe001=a;b.wav \nPipe002=c.wv ;d");
}

TEST(gzipped_settings_take_the_scales_of_their_organ)
{
    parse("t.organ", "[Rank001]\nPipe001=a\nPipe002=b");
    Definition organ = parsed;
    parsed = (Definition){0};

    Buffer packed = {0}, plain = {0};
    assert_true(pp_gzip(bytes_of("[Organ]\nODFHash=AB\n[Rank001]\nPipe002UserGain=1\nPipe003UserGain=1"), &packed,
                        &parse_error));
    assert_true(try_parse("t.cmb", buffer_bytes(&packed), NULL, NULL));
    assert_true(pp_settings_attach(&parsed, &organ, &parse_error));
    assert_true(try_rewrite(tenths, NULL));

    assert_true(is_gzipped(buffer_bytes(&written)));
    assert_true(pp_unpack_text(buffer_bytes(&written), 1000, &plain, &parse_error));
    assert_string_equal(buffer_text(&plain), "[Organ]\n\n[Rank001]\nPipe002UserGain=-39.0000\nPipe003UserGain=1");
    pp_buffer_free(&packed);
    pp_buffer_free(&plain);
    pp_definition_free(&organ);
}

TEST(players_with_and_without_gain_both_keep_their_level)
{
    assert_string_equal(scaled("t.sfz", "<region>sample=a gain=-3"), "<region> volume=-20.0000 sample=a gain=-23.0000");
    assert_string_equal(scaled("t.sfz", "<region>gain=-3 volume=1 sample=a"),
                        "<region>gain=-3 volume=-19.0000 sample=a");
    assert_string_equal(scaled("t.sfz", "<group>volume=1 gain=2<region> sample=a"),
                        "<group>volume=1 gain=2<region> volume=-19.0000 gain=-18.0000 sample=a");
    assert_string_equal(scaled("t.sfz", "<group>gain=2<region>volume= sample=a"),
                        "<group>gain=2<region>volume=-20.0000 gain=-18.0000 sample=a");
}

TEST(an_inserted_volume_does_not_run_on)
{
    assert_string_equal(scaled("t.sfz", "#define $S sample\n<region> $S=a"),
                        "#define $S sample\n<region> volume=-20.0000\n $S=a");
    assert_string_equal(scaled("t.sfz", "<region>by ear key=1\nsample=a"),
                        "<region> volume=-20.0000\nby ear key=1\nsample=a");
}

TEST(the_ends_of_an_included_file_still_end_things)
{
    const char *includes[] = {"name", "$K=1", "comment", "/* open", "stray", "by ear", NULL};
    parse_with("t.sfz",
               "#define $K key\n<region>sample=a #include \"name\" #include \"comment\" #include \"stray\" end=5",
               includes, NULL);
    assert_string_equal(rewritten(unscaled, NULL),
                        "#define $K key\n<region>sample=a \n$K=1\n /* open */\n \nby ear\n end=5");
}

TEST(a_new_extension_leaves_the_variables)
{
    assert_string_equal(renamed("t.sfz", "#define $D d/\n<region>sample=$D/a.flac key=60", "d//a.wv", NULL),
                        "#define $D d/\n<region>sample=$D/a.wv key=60");
}

TEST(a_new_path_does_not_become_a_comment)
{
    assert_string_equal(
        renamed("t.sfz", "#define $F /a.flac\n#define $D d/\n<region>sample=$D$F key=60", "d//a.wav", NULL),
        "#define $F /a.flac\n#define $D d/\n<region>sample=d/a.wav key=60");
}

TEST(a_default_path_changes_only_when_a_file_leaves_it)
{
    const char *text = "<control>default_path=/in/x/\n<region>sample=a.wav<region>sample=b.wav";
    assert_string_equal(renamed("t.sfz", text, "x/a.wav", "x/b.wav"),
                        "<control>default_path=x/\n<region>sample=a.wav<region>sample=b.wav");
    assert_string_equal(renamed("t.sfz", text, "a.wav", "y/b.wav"),
                        "<control>default_path=./\n<region>sample=a.wav<region>sample=y/b.wav");
    assert_string_equal(renamed("t.sfz", text, "a.wav", NULL),
                        "<control>default_path=\n<region>sample=a.wav<region>sample=/in/x/b.wav");
    assert_string_equal(renamed("t.sfz", text, "/in/x/a.wv", NULL),
                        "<control>default_path=/in/x/\n<region>sample=a.wv<region>sample=b.wav");
}

TEST(an_inherited_sample_can_have_two_fates)
{
    const char *text = "<group>sample=a.aif<region> <control>default_path=x/<region> ";
    assert_string_equal(renamed("t.sfz", text, "a.wav", "x/a.wav"),
                        "<group>sample=a.wav<region> <control>default_path=x/<region> ");
    assert_string_equal(renamed("t.sfz", text, NULL, "x/a.wav"),
                        "<group>sample=a.aif<region> <control>default_path=x/<region> sample=a.wav ");
}

TEST(an_inherited_position_moves_for_each_sample)
{
    const char *text = "<group>loopend=799 offset_cc1=-40<region> sample=a offset=10 end=9999<region> sample=b";
    parse("t.sfz", text);
    const Replacement both[MOST_FILES] = {{.map = &halving}, {.map = &halving}};
    assert_string_equal(rewritten(unscaled, both),
                        "<group>loopend=399 offset_cc1=-20<region> sample=a offset=5 end=4999<region> sample=b");

    const Replacement second[MOST_FILES] = {{0}, {.map = &halving}};
    assert_string_equal(rewritten(unscaled, second), "<group>loopend=799 offset_cc1=-40<region> sample=a offset=10 "
                                                     "end=9999<region> offset_cc1=-20 loopend=399 sample=b");
}

TEST(audio_that_stays_keeps_an_inherited_position)
{
    const Replacement first[MOST_FILES] = {{.map = &halving}};
    parse("t.sfz", "<group>offset=10<region> sample=a<region> sample=b offset=");
    assert_string_equal(rewritten(unscaled, first),
                        "<group>offset=10<region> offset=5 sample=a<region> sample=b offset=");

    parse("t.sfz", "<group>offset=10<region> sample=a<region> sample=e<sample>name=e");
    assert_string_equal(rewritten(unscaled, first),
                        "<group>offset=10<region> offset=5 sample=a<region> sample=e<sample>name=e");
}

TEST(a_checksum_goes_with_the_bytes_that_it_describes)
{
    parse("t.sfz", "<region>sample=a md5=0A key=1<region>sample=b.ogg md5=0B");
    const Replacement replacements[MOST_FILES] = {{.is_converted = true}};
    assert_string_equal(rewritten(unscaled, replacements), "<region>sample=a  key=1<region>sample=b.ogg md5=0B");
}

TEST(a_key_from_the_file_is_stated_where_it_counts)
{
    const Replacement replacements[MOST_FILES] = {{.has_key = true, .key = 60}, {.has_key = true, .key = 61}};
    parse("t.sfz", "<region>sample=a pitch_keycenter=sample<region>sample=b pitch_keycenter=50");
    assert_string_equal(rewritten(unscaled, replacements),
                        "<region>sample=a pitch_keycenter=60<region>sample=b pitch_keycenter=50");

    parse("t.sfz", "<control>octave_offset=1<group>pitch_keycenter=sample<region>key=1 sample=a");
    assert_string_equal(rewritten(unscaled, replacements), "<control>octave_offset=1<group>pitch_keycenter=sample"
                                                           "<region>key=1 pitch_keycenter=48 sample=a");
}

TEST(a_name_that_would_mean_something_else_is_refused)
{
    static const char *const names[][2] = {
        {"t.sfz", "a key=1.wav"}, {"t.sfz", "*a"}, {"t.sfz", "a<b"}, {"t.organ", "DUMMY"}, {"t.organ", "a\nName=b"}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        parse(names[i][0], strcmp(names[i][0], "t.sfz") == 0 ? "<region>sample=a" : "[Rank001]\nPipe001=a");
        const Replacement replacements[MOST_FILES] = {{.path = names[i][1]}};
        assert_false(try_rewrite(unscaled, replacements));
        assert_int_equal(written.size, 0);
    }
}

/* These stand for a fault in a parser: the site of the gain is moved to other text. */
TEST(a_gain_in_the_wrong_place_is_refused)
{
    static const struct {
        const char *text;
        size_t at;
    } faults[] = {
        {"<region>volume=0 gain=0 volume=0 sample=a", 15}, /* to a volume that a later one replaces */
        {"<region>sample=a tune=0 volume=0", 22},          /* to another opcode */
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        parse("t.sfz", faults[i].text);
        assert_int_equal(parsed.sites.items[0].kind, SITE_GAIN);
        parsed.sites.items[0].span.at = faults[i].at;
        assert_false(try_rewrite(tenths, NULL));
    }
}

TEST(a_change_to_anything_else_is_refused)
{
    parse("t.sfz", "<region>sample=a tune=0");
    parsed.text.data[parsed.text.size - 1] = '1';
    assert_false(try_rewrite(tenths, NULL));

    parse("t.organ", "[Rank001]\nPipe001=a\nPipe001PitchTuning=0");
    parsed.text.data[parsed.text.size - 1] = '1';
    assert_false(try_rewrite(tenths, NULL));
}

static int free_all(void **fixture)
{
    pp_buffer_free(&written);
    return free_parsed(fixture);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_gain_goes_into_the_key_that_is_read),
        cmocka_unit_test(an_unread_pipe_is_kept_right_and_refuses_nothing),
        cmocka_unit_test(every_position_of_an_organ_moves),
        cmocka_unit_test(an_organ_becomes_utf8_only_for_a_name_that_needs_it),
        cmocka_unit_test(a_semicolon_in_a_new_name_was_part_of_the_old_one),
        cmocka_unit_test(gzipped_settings_take_the_scales_of_their_organ),
        cmocka_unit_test(players_with_and_without_gain_both_keep_their_level),
        cmocka_unit_test(an_inserted_volume_does_not_run_on),
        cmocka_unit_test(the_ends_of_an_included_file_still_end_things),
        cmocka_unit_test(a_new_extension_leaves_the_variables),
        cmocka_unit_test(a_new_path_does_not_become_a_comment),
        cmocka_unit_test(a_default_path_changes_only_when_a_file_leaves_it),
        cmocka_unit_test(an_inherited_sample_can_have_two_fates),
        cmocka_unit_test(an_inherited_position_moves_for_each_sample),
        cmocka_unit_test(audio_that_stays_keeps_an_inherited_position),
        cmocka_unit_test(a_checksum_goes_with_the_bytes_that_it_describes),
        cmocka_unit_test(a_key_from_the_file_is_stated_where_it_counts),
        cmocka_unit_test(a_name_that_would_mean_something_else_is_refused),
        cmocka_unit_test(a_gain_in_the_wrong_place_is_refused),
        cmocka_unit_test(a_change_to_anything_else_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, free_all);
}
