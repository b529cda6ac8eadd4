/* The public calls for one sample: their options, and what they may write over. */
#include "support/scratch.h"
#include "support/testing.h"

#include <pipeprep/sample.h>
#include <sndfile.h>

static pipeprep_status try_options(pipeprep_options options)
{
    pipeprep_converter *converter;
    const pipeprep_status status = pipeprep_converter_new(&options, &converter, NULL);
    pipeprep_converter_free(converter);
    return status;
}

static pipeprep_sample *load_pipe(pipeprep_options options)
{
    write_pipe("in.wav", SF_FORMAT_WAV, 2, 6000, 0.1);
    options.size = sizeof options;

    pipeprep_converter *converter;
    pipeprep_sample *sample;
    assert_int_equal(pipeprep_converter_new(&options, &converter, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_load(converter, "in.wav", &sample, NULL), PIPEPREP_OK);
    pipeprep_converter_free(converter);
    return sample;
}

TEST(a_size_that_cuts_a_field_is_a_usage_error)
{
    const size_t cutting[] = {offsetof(pipeprep_options, filter) + 1, offsetof(pipeprep_options, seed) + 4,
                              offsetof(pipeprep_options, snr_db) + 7, offsetof(pipeprep_options, format) + 2};
    for (size_t i = 0; i < COUNT_OF(cutting); i++)
        assert_int_equal(try_options((pipeprep_options){.size = cutting[i]}), PIPEPREP_ERROR_USAGE);
}

TEST(what_lies_beyond_an_older_callers_size_is_not_read)
{
    const pipeprep_options old = {.size = offsetof(pipeprep_options, snr_db), .snr_db = 1, .rate = 1};
    assert_int_equal(try_options(old), PIPEPREP_OK);
}

TEST(options_that_cannot_work_are_usage_errors)
{
    pipeprep_options refused[] = {
        {.snr_db = 39.9},
        {.snr_db = 96.1},
        {.snr_db = NAN},
        {.snr_db = 70, .keep_level = true},
        {.rate = 7999},
        {.rate = 192001},
        {.rate = 48000, .auto_rate = true},
        {.rate = 16000, .lowpass_hz = 8000},
        {.format = (pipeprep_format)3},
    };
    for (size_t i = 0; i < COUNT_OF(refused); i++) {
        refused[i].size = sizeof refused[i];
        assert_int_equal(try_options(refused[i]), PIPEPREP_ERROR_USAGE);
    }
}

TEST(a_sample_saved_as_wavpack_reads_back_the_same)
{
    pipeprep_sample *made =
        load_pipe((pipeprep_options){.snr_db = 60, .rate = 32000, .format = PIPEPREP_FORMAT_WAVPACK});
    pipeprep_sample *read;
    assert_int_equal(pipeprep_sample_save(made, "out.wv", false, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_read("out.wv", &read, NULL), PIPEPREP_OK);

    const pipeprep_sample_info *was = pipeprep_sample_describe(made);
    const pipeprep_sample_info *now = pipeprep_sample_describe(read);
    assert_string_equal(now->container, "WavPack");
    assert_int_equal(now->warning_count, 0);
    assert_int_equal(now->rate, 32000);
    assert_in_range(now->source_rate, 44100, 48000);
    CHECK_NEAR(now->snr_db, 60, 0);
    CHECK_NEAR(now->scale, was->scale, 0);
    assert_int_equal(now->frames, was->frames);
    assert_memory_equal(now->pcm, was->pcm, was->frames * was->channels * sizeof *was->pcm);

    pipeprep_sample_free(made);
    pipeprep_sample_free(read);
}

TEST(the_recording_is_never_replaced_under_any_name)
{
    pipeprep_sample *made = load_pipe((pipeprep_options){0});
    pipeprep_sample *read;
    assert_int_equal(pipeprep_sample_save(made, "out.wav", false, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_read("out.wav", &read, NULL), PIPEPREP_OK);
    Buffer recording = read_file("in.wav");
    write_file("moved.bin", buffer_bytes(&recording));

    assert_int_equal(pipeprep_sample_save(made, "./in.wav", true, NULL), PIPEPREP_ERROR_USAGE);
    assert_int_equal(pipeprep_sample_save(read, "moved.bin", true, NULL), PIPEPREP_ERROR_USAGE);
    assert_int_equal(pipeprep_sample_render(read, 0, 0, "in.wav", true, NULL), PIPEPREP_ERROR_USAGE);
    assert_int_equal(pipeprep_sample_render(read, 0, 0, "out.wav", true, NULL), PIPEPREP_ERROR_USAGE);

    /* Once edited, only its path tells that it is the source. */
    write_pipe("in.wav", SF_FORMAT_WAV, 1, 2000, 0.2);
    assert_int_equal(pipeprep_sample_save(made, "in.wav", true, NULL), PIPEPREP_ERROR_USAGE);
    assert_int_equal(pipeprep_sample_save(made, "out.wav", true, NULL), PIPEPREP_OK);

    pp_buffer_free(&recording);
    pipeprep_sample_free(made);
    pipeprep_sample_free(read);
}

TEST(a_cancelled_render_leaves_no_file)
{
    pipeprep_sample *sample = load_pipe((pipeprep_options){0});
    pipeprep_sample_cancel(sample);

    assert_int_equal(pipeprep_sample_render(sample, 0, 10, "heard.wav", false, NULL), PIPEPREP_ERROR_CANCELLED);
    assert_int_equal(count_files("."), 1);
    pipeprep_sample_free(sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_size_that_cuts_a_field_is_a_usage_error),
        cmocka_unit_test(what_lies_beyond_an_older_callers_size_is_not_read),
        cmocka_unit_test(options_that_cannot_work_are_usage_errors),
        TEST_IN_SCRATCH(a_sample_saved_as_wavpack_reads_back_the_same),
        TEST_IN_SCRATCH(the_recording_is_never_replaced_under_any_name),
        TEST_IN_SCRATCH(a_cancelled_render_leaves_no_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
