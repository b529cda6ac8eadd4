/* SFZ is read as sfizz reads it. */
#include "parsing.h"

static double volume_of(const char *text)
{
    parse("t.sfz", text);
    return voice(0)->db;
}

static const char *path_of(const char *text)
{
    parse("t.sfz", text);
    return reference(0)->path;
}

TEST(the_innermost_volume_wins)
{
    parse("t.sfz", "<global>volume=-1 sample=a<master>volume=-2<group>volume=-3<region><region>volume=-4"
                   "<group><region><master><region><global>sample=a<region>");
    static const double volumes[] = {-3, -4, -2, -1, 0};
    for (size_t i = 0; i < COUNT_OF(volumes); i++)
        assert_float_equal(voice(i)->db, volumes[i], 0);
}

TEST(gain_and_capitals_are_read)
{
    assert_float_equal(volume_of("<region>sample=a volume=-1 gain=-2"), -2, 0);
    assert_float_equal(volume_of("<group>gain=-2<region>SAMPLE=a Volume=-5"), -5, 0);
}

TEST(a_number_ends_where_its_digits_do)
{
    assert_float_equal(volume_of("<region>sample=a volume=1,5"), 1, 0);
    assert_string_equal(warning(0), "line 1: a player reads volume=1,5 as 1");
    assert_float_equal(volume_of("<region>sample=a volume=2e1"), 2, 0);
    assert_float_equal(volume_of("<group>volume=3<region>sample=a volume=loud"), 0, 0);
    assert_float_equal(volume_of("<region>sample=a volume=-.5 dB"), -0.5, 0);
    assert_int_equal(parsed.warnings.lines.count, 0);
}

TEST(an_empty_value_keeps_what_was_inherited)
{
    assert_float_equal(volume_of("<group>sample=a.wav volume=-6<region>sample= volume= key=60"), -6, 0);
    assert_string_equal(reference(0)->path, "a.wav");
}

TEST(a_low_volume_limits_the_scale_unless_it_is_a_mute)
{
    parse("t.sfz", "<region>sample=a volume=-144.6");
    assert_float_equal(voice(0)->least_scale, 0, 0);

    parse("t.sfz", "<group>sample=a gain_cc7=144<region>volume=-144.6<region>volume=-200<region>volume=-124.6");
    assert_float_equal(voice(0)->least_scale, 1, 1e-6);
    assert_float_equal(voice(1)->least_scale, 1, 0);
    assert_float_equal(voice(2)->least_scale, 0.1, 1e-6);
}

TEST(a_value_runs_until_something_else_begins)
{
    assert_string_equal(path_of("<region>sample= a  b #1.wav \tkey=1"), "a  b #1.wav");
    assert_string_equal(path_of("<region>sample=a.wav/* c */b"), "a.wav");
    assert_string_equal(path_of("<region>sample=a.wav #define $A 1"), "a.wav");
    assert_string_equal(path_of("#define $K key\n<region>sample=a.wav $K=1"), "a.wav key=1");
}

TEST(a_line_that_is_no_opcode_is_skipped_whole)
{
    assert_float_equal(volume_of("My organ <region>sample=x\n<region>sample=a\n/ by ear volume=1\n<group volume=2"), 0,
                       0);
    assert_int_equal(parsed.references.count, 1);
    assert_int_equal(parsed.warnings.lines.count, 3);

    assert_float_equal(volume_of("<region>sample=a\n#pragma volume=3\nvolume =4\n#include x\n/* volume=5"), 0, 0);
    assert_int_equal(parsed.warnings.lines.count, 4);
}

TEST(each_control_resets_the_default_path)
{
    parse("t.sfz", "<group>sample=a.wav<control>default_path=/x\\ image=i.png<region><control><region>");
    assert_string_equal(reference(0)->path, "/x\\i.png");
    assert_string_equal(reference(1)->path, "/x\\a.wav");
    assert_string_equal(reference(2)->path, "a.wav");
}

TEST(generators_and_embedded_samples_name_no_file)
{
    parse("t.sfz", "<region>sample=*sine<region>key=1<region>sample=in.wav<sample>name=in.wav base64data=AA==");
    assert_int_equal(parsed.references.count, 0);
    assert_int_equal(parsed.voices.count, 0);
}

TEST(wavetables_and_impulses_are_raw_audio)
{
    parse("t.sfz", "<group>oscillator=On<region>sample=w.wav<region>sample=a.wav oscillator=off<effect>impulse=h.wav");
    assert_int_equal(reference(0)->role, ROLE_RAW_AUDIO);
    assert_false(reference(0)->optional);
    assert_int_equal(reference(1)->role, ROLE_REGION);
    assert_int_equal(reference(1)->voice, 0);
    assert_int_equal(reference(2)->role, ROLE_RAW_AUDIO);
}

TEST(positions_and_modes_are_inherited)
{
    parse("t.sfz", "<group>sample=a loopmode=loop_sustain offset=3 end=99 loop_crossfade=0.02\n<region>\n"
                   "<region>loopstart=10 end=-1 count=2 trigger=release pitch_keycenter=sample");
    assert_true(reference(0)->must_loop);
    assert_int_equal(reference(0)->loop_count, 0);
    assert_int_equal(reference(0)->start, 3);
    assert_int_equal(reference(0)->end, 99);
    assert_int_equal(reference(0)->loop_crossfade_ms, 20);

    assert_false(reference(1)->must_loop);
    assert_true(reference(1)->never_loops);
    assert_true(reference(1)->sounds_on_release);
    assert_true(reference(1)->takes_key_from_file);
    assert_int_equal(reference(1)->end, NO_FRAME);
    assert_int_equal(loop_of(1)->start, 10);
    assert_int_equal(loop_of(1)->end, LOOP_POINT_FROM_FILE);
}

TEST(a_variable_is_the_shortest_defined_name)
{
    assert_string_equal(path_of("#define $N c // x\n#define $N_on d\n#define $M $N\n<region>sample=$N_on$M.wav"),
                        "c_onc.wav");
    assert_false(parsed.lacks_variable);
}

TEST(an_undefined_variable_is_told_by_a_field)
{
    assert_string_equal(path_of("<control>default_path=$dir/<region>sample=a.wav"), "$dir/a.wav");
    assert_string_equal(reference(0)->undefined_variable, "$dir");
    assert_true(parsed.lacks_variable);

    assert_int_equal(fault_of("t.sfz", "<region>sample=a volume=$V", NULL), FAULT_UNDEFINED_VARIABLE);
    assert_int_equal(fault_of("t.sfz", "#include \"$P/x\"", NULL), FAULT_UNDEFINED_VARIABLE);
    assert_int_equal(fault_of("t.sfz", "#define $A $A$A\n<region>sample=$A", NULL), FAULT_BAD_VALUE);
}

TEST(a_bank_defines_variables)
{
    Bank bank = {0};
    assert_true(pp_bank_parse(&bank, bytes_of("<Define name='$dir' value='../My Samples'/>"), &parse_error));
    parse_with("t.sfz", "<region>sample=$dir/a.wav #define $dir x\n<region>sample=$dir/a.wav", NULL, &bank);
    pp_bank_free(&bank);

    assert_string_equal(reference(0)->path, "../My Samples/a.wav");
    assert_string_equal(reference(1)->path, "x/a.wav");
}

TEST(an_include_tells_its_own_lines)
{
    const char *includes[] = {"/abs/part", "\xEF\xBB\xBF\n<region>sample=a.wav\nstray", NULL};
    parse_with("t.sfz", "#include \"/abs/part\"", includes, NULL);
    assert_string_equal(reference(0)->place.file, "/abs/part");
    assert_int_equal(reference(0)->place.line, 2);
    assert_string_equal(warning(0),
                        "/abs/part:3: a player skips 'stray', which is neither a <header> nor an opcode=value");
}

TEST(a_fault_does_not_depend_on_names)
{
    const char *includes[] = {"a", "#include \"b\"", "b", "\n#include \"a\"", NULL};
    assert_int_equal(fault_of("t.sfz", "#include \"a\"", includes), FAULT_INCLUDE_CYCLE);
    assert_string_equal(parsed.fault_place.file, "b");
    assert_int_equal(parsed.fault_place.line, 2);

    assert_int_equal(fault_of("t.sfz", "#include \"an include cycle\"", includes), FAULT_MISSING_INCLUDE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_innermost_volume_wins),
        cmocka_unit_test(gain_and_capitals_are_read),
        cmocka_unit_test(a_number_ends_where_its_digits_do),
        cmocka_unit_test(an_empty_value_keeps_what_was_inherited),
        cmocka_unit_test(a_low_volume_limits_the_scale_unless_it_is_a_mute),
        cmocka_unit_test(a_value_runs_until_something_else_begins),
        cmocka_unit_test(a_line_that_is_no_opcode_is_skipped_whole),
        cmocka_unit_test(each_control_resets_the_default_path),
        cmocka_unit_test(generators_and_embedded_samples_name_no_file),
        cmocka_unit_test(wavetables_and_impulses_are_raw_audio),
        cmocka_unit_test(positions_and_modes_are_inherited),
        cmocka_unit_test(a_variable_is_the_shortest_defined_name),
        cmocka_unit_test(an_undefined_variable_is_told_by_a_field),
        cmocka_unit_test(a_bank_defines_variables),
        cmocka_unit_test(an_include_tells_its_own_lines),
        cmocka_unit_test(a_fault_does_not_depend_on_names),
    };
    return cmocka_run_group_tests(tests, NULL, free_parsed);
}
