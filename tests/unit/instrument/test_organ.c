/* Organs and their settings are read as GrandOrgue reads them. */
#include "instrument/settings.h"
#include "parsing.h"

#define PIPE "[Rank001]\nPipe001=a.wav\n"
#define WHOLE_ORGAN "[Organ]\nNumberOfManuals=1\nHasPedals=N\n[Manual001]\nNumberOfStops=1\nStop001=2\nStop002=3\n"

static double gain_of(const char *text)
{
    parse("t.organ", text);
    return voice(0)->db;
}

TEST(the_format_goes_by_the_extension_in_any_case)
{
    assert_int_equal(pp_definition_format("a/B.Organ")->player, PLAYER_GRANDORGUE);
    assert_int_equal(pp_definition_format("b.SFZ")->player, PLAYER_CUBIC);
    assert_true(pp_definition_format("b.cmb")->is_settings);
    assert_null(pp_definition_format("a.organ/b.wav"));
}

TEST(a_key_with_a_space_is_another_key)
{
    assert_float_equal(gain_of(PIPE "Pipe001Gain =-3"), 0, 0);
    assert_string_equal(warning(0),
                        "line 3: GrandOrgue skips 'Pipe001Gain =-3', which has a space before or after its key");
    assert_float_equal(gain_of(PIPE "\tPipe001Gain=-3"), 0, 0);
}

TEST(another_letter_case_counts_only_where_the_exact_one_is_absent)
{
    assert_float_equal(gain_of(PIPE "Pipe001Gain=-3\npipe001gain=-9"), -3, 0);
    assert_float_equal(gain_of(PIPE "[RANK001]\npipe001gain=-9"), -9, 0);
    assert_non_null(strstr(warning(0), "line 4: [RANK001] pipe001gain is the first name in the wrong letter case"));
    assert_float_equal(gain_of(PIPE "pipe001gain=-9\nPIPE001GAIN=-5"), -9, 0);

    parse("t.organ", "[Rank001]\npipe001=other.wav\nPipe001=a.wav");
    assert_int_equal(parsed.references.count, 1);
    assert_string_equal(reference(0)->path, "a.wav");
}

TEST(the_last_duplicate_wins)
{
    assert_float_equal(gain_of(PIPE "Pipe001Gain=1\n[Organ]\n[Rank001]\nPipe001Gain=-1,5 ; by ear"), -1.5, 0);
    assert_string_equal(warning(0), "line 5: [Rank001] repeats the section in line 1, and GrandOrgue joins the two");
    assert_string_equal(warning(1), "line 6: Pipe001Gain replaces the same key in line 3");
    assert_string_equal(warning(2), "some gains have a decimal comma, which GrandOrgue takes for a point");
}

TEST(stray_lines_are_skipped_and_leave_the_section_open)
{
    assert_float_equal(gain_of("title\n" PIPE "// the great\n[Rank002\n [Rank003]\n=1\nPipe001Gain=2\x1A"), 2, 0);
    assert_int_equal(parsed.warnings.lines.count, 5);
}

TEST(an_empty_value_is_an_absent_one)
{
    assert_float_equal(gain_of(PIPE "Pipe001Gain=\nPipe001ReleaseCount=\nPipe001CuePoint=\n[Image001]\nImage="), 0, 0);
    assert_int_equal(parsed.references.count, 1);
    assert_int_equal(reference(0)->cue, NO_FRAME);
}

TEST(only_counted_loops_are_played)
{
    parse("t.organ", PIPE "Pipe001LoopCount=1\nPipe001Loop001Start=5\nPipe001Loop001End=90\nPipe001Loop002End=99");
    assert_int_equal(reference(0)->loop_count, 1);
    assert_int_equal(loop_of(0)->start, 5);
    assert_int_equal(loop_of(0)->end, 90);
    assert_int_equal(reference(0)->loop_place.line, 5);

    parse("t.organ", PIPE "Pipe001Loop001Start=-1\nPipe001Loop001End=90");
    assert_int_equal(reference(0)->loop_count, 0);

    parse("t.organ", PIPE "Pipe001LoopCount=1\nPipe001Loop001Start=5");
    assert_int_equal(loop_of(0)->end, 0);
    assert_int_equal(fault_of("t.organ", PIPE "Pipe001LoopCount=1\nPipe001Loop001Start=-1", NULL), FAULT_BAD_VALUE);
}

TEST(each_file_has_its_own_positions_and_rules)
{
    parse("t.organ", PIPE "Name=Flute\nPipe001AttackStart=7\nPipe001LoopCrossfadeLength=20\nPipe001AttackCount=1\n"
                          "Pipe001Attack001=b.wav\nPipe001Attack001LoadRelease=N\nPipe001ReleaseCount=1\n"
                          "Pipe001Release001=r.wav\nPipe001Release001CuePoint=30\nPipe001Release001ReleaseEnd=400x\n"
                          "Pipe001Release001MaxKeyPressTime=150");
    assert_string_equal(voice(0)->rank_name, "Flute");
    assert_int_equal(reference(0)->start, 7);
    assert_true(reference(0)->loads_release);

    assert_int_equal(reference(1)->role, ROLE_ATTACK);
    assert_int_equal(reference(1)->start, 0);
    assert_int_equal(reference(1)->loop_crossfade_ms, 20);
    assert_false(reference(1)->loads_release);

    assert_int_equal(reference(2)->role, ROLE_RELEASE);
    assert_int_equal(reference(2)->place.line, 10);
    assert_int_equal(reference(2)->cue, 30);
    assert_int_equal(reference(2)->end, 400);
    assert_int_equal(reference(2)->max_key_press_ms, 150);
}

TEST(percussive_is_inherited)
{
    parse("t.organ", "[WindchestGroup002]\nPercussive=Y\n" PIPE "WindchestGroup=2\nPipe002=b.wav\nPipe002Percussive=N");
    assert_true(voice(0)->is_percussive);
    assert_false(reference(0)->loads_release);
    assert_false(voice(1)->is_percussive);
}

TEST(only_listed_stops_and_counted_ranks_are_read)
{
    parse("t.organ", WHOLE_ORGAN "[Stop002]\nPipe001=a.wav\n[Stop003]\nPipe001=b.wav\n[Rank001]\nPipe001=c.wav\n"
                                 "[Manual000]\nNumberOfStops=1\nStop001=3");
    assert_false(reference(0)->is_unread);
    assert_true(reference(1)->is_unread);
    assert_true(reference(1)->optional);
    assert_true(reference(2)->is_unread);
    assert_string_equal(warning(0), "[Stop003] has pipes that GrandOrgue never loads, because no manual lists it");
}

TEST(a_text_with_no_manuals_has_its_sections_read)
{
    parse("t.organ", PIPE "[Stop004]\nPipe001=b.wav");
    assert_false(reference(0)->is_unread);
    assert_false(reference(1)->is_unread);
    assert_int_equal(parsed.warnings.lines.count, 0);
}

TEST(files_beyond_a_count_are_unread)
{
    parse("t.organ", PIPE "NumberOfLogicalPipes=1\nPipe001Release001=r.wav\nPipe002=b.wav\nPipe003=DUMMY\n"
                          "[Stop001]\nNumberOfRanks=1\nPipe001=c.wav\n[Rank2]\nPipe001=d.wav");
    assert_int_equal(parsed.references.count, 5);
    for (size_t i = 1; i < 5; i++)
        assert_true(reference(i)->is_unread);
}

TEST(a_bad_value_fails_only_where_it_is_read)
{
    assert_int_equal(fault_of("t.organ", PIPE "Pipe001Gain=41", NULL), FAULT_BAD_VALUE);
    assert_int_equal(parsed.fault_place.line, 3);
    assert_int_equal(fault_of("t.organ", PIPE "Pipe001CuePoint=late", NULL), FAULT_BAD_VALUE);

    parse("t.organ", WHOLE_ORGAN PIPE "Pipe001Gain=loud\nPipe001CuePoint=late");
    assert_int_equal(parsed.warnings.lines.count, 3);
}

TEST(an_unread_gain_does_not_limit_the_scale)
{
    parse("t.organ", PIPE "Pipe001Gain=-100");
    assert_float_equal(voice(0)->least_scale, 0.1, 1e-6);
    assert_float_equal(voice(0)->most_scale, 1e7, 1);
    parse("t.organ", WHOLE_ORGAN PIPE "Pipe001Gain=-100");
    assert_float_equal(voice(0)->least_scale, 0, 0);
}

TEST(a_picture_is_known_by_its_key)
{
    parse("t.organ", WHOLE_ORGAN "[Organ]\nInfoFilename=about\nNumberOfImages=1\nNumberOfEnclosures=1\n"
                                 "[Image001]\nImage=a.jfif\n[Image002]\n"
                                 "Mask=b\n[Manual001]\nKey012ImageOn=c\nMaskOff_Cis=d\nDispImageNum=1\n"
                                 "[Enclosure001]\nBitmapCount=1\nBitmap001=e");
    static const char *const paths[] = {"about", "a.jfif", "b", "c", "d", "e"};
    assert_int_equal(parsed.references.count, COUNT_OF(paths));
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_string_equal(reference(i)->path, paths[i]);
        assert_int_equal(reference(i)->role, ROLE_PICTURE);
        assert_int_equal(reference(i)->is_document, i == 0);
        assert_int_equal(reference(i)->is_unread, i == 2);
    }
}

TEST(a_name_has_its_other_readings)
{
    parse("t.organ", "[Rank001]\nPipe001=\xC3\xB6;b.wav");
    assert_string_equal(reference(0)->path, "\xC3\x83\xC2\xB6");
    assert_string_equal(reference(0)->other_readings[0], "\xC3\x83\xC2\xB6;b.wav");
    assert_string_equal(reference(0)->other_readings[1], "\xC3\xB6");
    assert_string_equal(reference(0)->other_readings[2], "\xC3\xB6;b.wav");

    parse("t.organ", "\xEF\xBB\xBF[Rank001]\nPipe001=\xC3\xB6.wav");
    assert_string_equal(reference(0)->path, "\xC3\xB6.wav");
    assert_null(reference(0)->other_readings[0]);
}

TEST(what_is_no_definition_has_a_fault_of_its_own)
{
    assert_int_equal(fault_of("t.organ", "PK\3\4", NULL), FAULT_IS_PACKAGE);
    assert_int_equal(fault_of("t.organ", "; nothing", NULL), FAULT_OTHER);
    assert_int_equal(fault_of("t.organ", "[Rank001]\rPipe001=a.wav\r", NULL), FAULT_OTHER);
    assert_non_null(strstr(parse_error.message, "CR alone"));

    static const uint8_t utf16[] = {0xFF, 0xFE, '[', 0, 'O', 0};
    assert_false(try_parse("t.organ", (Bytes){utf16, sizeof utf16}, NULL, NULL));
    assert_int_equal(parsed.fault, FAULT_NOT_TEXT);
}

TEST(settings_find_their_organ_and_its_pipes)
{
    parse("t.organ", "[Organ]\nChurchName=K\xF6ln\n" PIPE "Pipe002=b.wav");
    Definition organ = parsed;
    parsed = (Definition){0};

    parse("other.cmb", "[Organ]\nChurchName=Bonn");
    assert_false(pp_settings_are_for(&parsed, &organ));

    parse("any.cmb", "\xEF\xBB\xBF[Organ]\nChurchName=K\xC3\xB6ln\n[Rank001]\nPipe002UserGain=-100\npipe001usergain=1\n"
                     "Pipe003UserGain=0");
    assert_true(pp_settings_are_for(&parsed, &organ));
    assert_true(pp_settings_attach(&parsed, &organ, &parse_error));
    assert_int_equal(parsed.voices.count, 2);
    assert_int_equal(voice(0)->organ_voice, 1);
    assert_int_equal(voice(1)->organ_voice, NOT_FOUND);
    assert_float_equal(organ.voices.items[1].least_scale, 0.1, 1e-6);
    assert_float_equal(organ.voices.items[1].most_scale, 100, 1e-3);
    pp_definition_free(&organ);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_format_goes_by_the_extension_in_any_case),
        cmocka_unit_test(a_key_with_a_space_is_another_key),
        cmocka_unit_test(another_letter_case_counts_only_where_the_exact_one_is_absent),
        cmocka_unit_test(the_last_duplicate_wins),
        cmocka_unit_test(stray_lines_are_skipped_and_leave_the_section_open),
        cmocka_unit_test(an_empty_value_is_an_absent_one),
        cmocka_unit_test(only_counted_loops_are_played),
        cmocka_unit_test(each_file_has_its_own_positions_and_rules),
        cmocka_unit_test(percussive_is_inherited),
        cmocka_unit_test(only_listed_stops_and_counted_ranks_are_read),
        cmocka_unit_test(a_text_with_no_manuals_has_its_sections_read),
        cmocka_unit_test(files_beyond_a_count_are_unread),
        cmocka_unit_test(a_bad_value_fails_only_where_it_is_read),
        cmocka_unit_test(an_unread_gain_does_not_limit_the_scale),
        cmocka_unit_test(a_picture_is_known_by_its_key),
        cmocka_unit_test(a_name_has_its_other_readings),
        cmocka_unit_test(what_is_no_definition_has_a_fault_of_its_own),
        cmocka_unit_test(settings_find_their_organ_and_its_pipes),
    };
    return cmocka_run_group_tests(tests, NULL, free_parsed);
}
