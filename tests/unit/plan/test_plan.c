/* Plans for small instruments: their files, groups, shards and rewritten text. */
#include "plan/build.h"
#include "plan/rewrite.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <sndfile.h>

#define TWO_PIPES_ONE_RELEASE(release)                                                                                 \
    "[Rank001]\nPipe001=a.wav\nPipe001ReleaseCount=1\nPipe001Release001=" release "\n"                                 \
    "Pipe002=b.wav\nPipe002ReleaseCount=1\nPipe002Release001=" release "\n"

static pipeprep_batch_options options;
static Plan plan;
static Error error;

static int set_up(void **state)
{
    const int entered = enter_scratch(state);
    options = (pipeprep_batch_options){.size = sizeof options, .output = "out"};
    plan = (Plan){.options = &options};
    assert_int_equal(pipeprep_converter_new(NULL, &plan.converter, &error), PIPEPREP_OK);

    make_folder("in");
    write_pipe("in/a.wav", SF_FORMAT_WAV, 1, 3000, 0.1);
    write_pipe("in/b.wav", SF_FORMAT_WAV, 1, 2000, 0.2);
    write_pipe("in/r.wav", SF_FORMAT_WAV, 1, 1500, 0.01);
    return entered;
}

static int tear_down(void **state)
{
    pp_plan_free(&plan);
    pipeprep_converter_free(plan.converter);
    return leave_scratch(state);
}

static bool try_to_build(const char *input)
{
    pp_plan_free(&plan);
    plan = (Plan){.options = &options, .converter = plan.converter, .format = plan.format};
    return pp_plan_build(&plan, &(Strings){.items = &input, .count = 1}, &error);
}

/* Plans the folder, with this definition in it. */
static void build_with(const char *path, const char *text)
{
    write_file(path, bytes_of(text));
    assert_true(try_to_build("in"));
}

static size_t index_of(const char *source)
{
    size_t index;
    assert_true(pp_plan_find(&plan, source, &index, &error));
    CHECK(index != NOT_FOUND, "%s is not in the plan\n", source);
    return index;
}

static const File *file(const char *source)
{
    return &plan.files.items[index_of(source)];
}

static const Group *group(const char *source)
{
    return &plan.groups.list.items[plan.groups.group_of[index_of(source)]];
}

TEST(a_loose_sample_is_a_group_and_a_pipe)
{
    assert_true(try_to_build("in"));
    assert_string_equal(file("in/b.wav")->relative, "b.wav");
    assert_int_equal(group("in/b.wav")->count, 1);
    assert_int_equal(group("in/b.wav")->pipe_count, 1);

    const Pipe pipe = plan.groups.pipes[group("in/b.wav")->first_pipe];
    assert_int_equal(pipe.count, 1);
    assert_int_equal(plan.groups.pipe_files[pipe.first], index_of("in/b.wav"));
}

TEST(a_shared_release_ties_two_pipes)
{
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("r.wav"));
    assert_ptr_equal(group("in/a.wav"), group("in/b.wav"));
    assert_int_equal(group("in/a.wav")->count, 3);
    assert_int_equal(group("in/a.wav")->pipe_count, 2);
    assert_int_equal(plan.instruments.items[0].samples.count, 3);

    const Pipe second = plan.groups.pipes[group("in/a.wav")->first_pipe + 1];
    assert_int_equal(second.count, 2);
    assert_int_equal(plan.groups.pipe_files[second.first], index_of("in/b.wav"));
    assert_int_equal(plan.groups.pipe_files[second.first + 1], index_of("in/r.wav"));
}

TEST(a_placeholder_ties_nothing)
{
    write_pipe("in/r.wav", SF_FORMAT_WAV, 1, 1500, 0);
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("r.wav"));
    assert_int_equal(group("in/a.wav")->count, 1);
    assert_int_equal(group("in/r.wav")->count, 1);
    assert_int_equal(group("in/r.wav")->pipe_count, 1);
}

/* About 2 units of 16 bits, but 500 at its own depth. */
TEST(a_quiet_24_bit_file_is_no_placeholder)
{
    write_pipe("in/r.wav", SF_FORMAT_WAV, 1, 1500, 6e-5);
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("r.wav"));
    assert_int_equal(group("in/a.wav")->count, 3);
}

TEST(a_missing_sample_fails_once_and_says_where_it_is_named)
{
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("gone.wav"));
    assert_true(file("in/gone.wav")->is_missing);
    assert_int_equal(file("in/gone.wav")->outcome, PIPEPREP_FAILED);
    assert_string_equal(file("in/gone.wav")->message, "no such file (named at in/t.organ:4)");
    assert_int_equal(plan.instruments.items[0].samples.count, 3);
    assert_true(file_is_due(file("in/b.wav"), PIPEPREP_KIND_SAMPLE));
}

TEST(audio_that_nothing_names_is_only_copied)
{
    build_with("in/t.sfz", "<region>sample=a.wav <region>sample=b.wav oscillator=on");
    assert_true(file_is_due(file("in/r.wav"), PIPEPREP_KIND_OTHER));
    assert_true(file("in/r.wav")->is_unnamed_audio);
    assert_true(file_is_due(file("in/b.wav"), PIPEPREP_KIND_OTHER));
    assert_false(file("in/b.wav")->is_unnamed_audio);
    assert_int_equal(plan.instruments.items[0].copied_audio.count, 1);
    assert_int_equal(plan.instruments.items[0].copied_audio.items[0], index_of("in/b.wav"));
}

TEST(a_samples_usage_holds_each_loop_once_and_in_order)
{
    build_with("in/t.sfz", "<group>sample=a.wav loop_end=900 <region>loop_start=500 <region>loop_start=100 offset=7 "
                           "<region>loop_start=500");
    const Usage *usage = pp_file_recipe(&plan, file("in/a.wav")).usage;
    assert_int_equal(usage->loops.count, 2);
    assert_int_equal(usage->loops.items[0].start, 100);
    assert_int_equal(usage->loops.items[1].start, 500);
    assert_int_equal(usage->passages.count, 2);
    assert_int_equal(usage->passages.items[1].start, 7);
}

TEST(saved_settings_limit_the_scale_too)
{
    write_file("in/t.cmb", bytes_of("[Rank001]\nPipe001UserGain=-100\n"));
    build_with("in/t.organ", "[Rank001]\nPipe001=a.wav\n");
    assert_int_equal(file("in/t.cmb")->kind, PIPEPREP_KIND_DEFINITION);
    CHECK_NEAR(file("in/a.wav")->use->least_scale, 0.1, 1e-4);
    CHECK_NEAR(file("in/a.wav")->use->most_scale, 100, 1e-2);
}

TEST(the_largest_group_goes_to_the_emptiest_shard)
{
    options.shard = 2;
    options.shard_count = 2;
    assert_true(try_to_build("in"));
    assert_true(file("in/a.wav")->is_elsewhere);
    assert_false(file("in/b.wav")->is_elsewhere);
    assert_false(file("in/r.wav")->is_elsewhere);
}

TEST(two_sources_with_one_output_are_a_usage_error)
{
    write_pipe("in/a.aif", SF_FORMAT_AIFF, 1, 1000, 0.1);
    assert_false(try_to_build("in"));
    assert_int_equal(error.status, PIPEPREP_ERROR_USAGE);
}

TEST(the_name_of_a_folder_does_not_make_a_fragment_fail)
{
    make_folder("in/an include cycle");
    write_file("in/an include cycle/used.sfz", bytes_of("<region>sample=a.wav"));
    write_file("in/an include cycle/unused.sfz", bytes_of("#include \"an include cycle/gone.sfz\""));
    build_with("in/t.sfz", "#include \"an include cycle/used.sfz\"");
    assert_int_equal(file("in/an include cycle/unused.sfz")->outcome, PIPEPREP_SKIPPED);
    assert_int_equal(file("in/an include cycle/unused.sfz")->status, PIPEPREP_OK);
}

TEST(an_sfz_lists_each_of_its_parts_once)
{
    write_file("in/part.txt", bytes_of("<region>sample=$name.wav\n"));
    write_file("in/t.bank.xml", bytes_of("<AriaBank><Define name=\"$name\" value=\"a\"/></AriaBank>"));
    build_with("in/t.sfz", "#include \"part.txt\"\n#include \"part.txt\"\n");

    const Indices *parts = &plan.instruments.items[0].parts;
    assert_int_equal(parts->count, 2);
    assert_int_equal(parts->items[0], index_of("in/part.txt"));
    assert_int_equal(parts->items[1], index_of("in/t.bank.xml"));
}

static bool rewrite(const double scales[3], Buffer *text)
{
    Converted converted[8] = {{0}};
    converted[index_of("in/a.wav")].scale = scales[0];
    converted[index_of("in/b.wav")].scale = scales[1];
    converted[index_of("in/r.wav")] = (Converted){.scale = scales[2], .is_placeholder = scales[2] == 1};
    const Instrument *instrument = &plan.instruments.items[0];
    return pp_rewrite(&plan, instrument, instrument->item, converted, text, &error);
}

TEST(the_text_takes_up_the_scales_and_names_the_encoders_files)
{
    plan.format = PIPEPREP_FORMAT_WAVPACK;
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("r.wav"));
    assert_string_equal(file("in/a.wav")->relative, "a.wv");

    Buffer text = {0};
    assert_true(rewrite((double[]){0.1, 0.01, 1}, &text));
    assert_string_equal(buffer_text(&text),
                        "[Rank001]\nPipe001=a.wv\nPipe001Gain=-20.0000\nPipe001ReleaseCount=1\nPipe001Release001=r.wv\n"
                        "Pipe002=b.wv\nPipe002Gain=-40.0000\nPipe002ReleaseCount=1\nPipe002Release001=r.wv\n");
    pp_buffer_free(&text);
}

TEST(a_pipe_with_two_scales_is_refused)
{
    build_with("in/t.organ", TWO_PIPES_ONE_RELEASE("r.wav"));
    Buffer text = {0};
    assert_false(rewrite((double[]){0.1, 0.2, 0.1}, &text));
    assert_int_equal(error.status, PIPEPREP_ERROR_FILE);
    assert_string_equal(error.message, "line 7: this pipe's converted files do not share one scale");
    pp_buffer_free(&text);
}

#define PLAN_TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        PLAN_TEST(a_loose_sample_is_a_group_and_a_pipe),
        PLAN_TEST(a_shared_release_ties_two_pipes),
        PLAN_TEST(a_placeholder_ties_nothing),
        PLAN_TEST(a_quiet_24_bit_file_is_no_placeholder),
        PLAN_TEST(a_missing_sample_fails_once_and_says_where_it_is_named),
        PLAN_TEST(audio_that_nothing_names_is_only_copied),
        PLAN_TEST(a_samples_usage_holds_each_loop_once_and_in_order),
        PLAN_TEST(saved_settings_limit_the_scale_too),
        PLAN_TEST(the_largest_group_goes_to_the_emptiest_shard),
        PLAN_TEST(two_sources_with_one_output_are_a_usage_error),
        PLAN_TEST(the_name_of_a_folder_does_not_make_a_fragment_fail),
        PLAN_TEST(an_sfz_lists_each_of_its_parts_once),
        PLAN_TEST(the_text_takes_up_the_scales_and_names_the_encoders_files),
        PLAN_TEST(a_pipe_with_two_scales_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
