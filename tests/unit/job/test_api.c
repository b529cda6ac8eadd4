/* The library as a player uses it. */
#include "support/scratch.h"
#include "support/testing.h"

#include "os/input.h"

#include <pipeprep/pipeprep.h>

#include <sndfile.h>
#include <stdio.h>

enum { PIPES = 12, NOT_AUDIO = 5 };

typedef struct {
    pipeprep_converter *converter;
    pipeprep_batch *batch;
    pipeprep_sample *samples[PIPES];
    size_t results, failures, progress_calls;
    pipeprep_progress last;
} Player;

/* Only the thread that runs the test sees this set. */
static _Thread_local bool is_callers_thread;

static void on_result(void *context, const pipeprep_result *result)
{
    Player *player = context;
    const bool is_ok = result->status == PIPEPREP_OK;
    assert_true(is_callers_thread);
    assert_int_equal(strtoul(result->source, NULL, 10), player->results);
    assert_int_equal(result->sample != NULL, is_ok);
    assert_int_equal(result->message == NULL, is_ok);

    player->failures += is_ok ? 0 : 1;
    player->samples[player->results++] = result->sample;
}

static void on_progress(void *context, const pipeprep_progress *progress)
{
    Player *player = context;
    assert_in_range(progress->work_done, player->last.work_done, progress->work);
    player->last = *progress;
    player->progress_calls++;
}

static void start_player(Player *player, const pipeprep_options *options)
{
    *player = (Player){0};
    is_callers_thread = true;
    assert_int_equal(pipeprep_converter_new(options, &player->converter, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_batch_new(player->converter, &player->batch, NULL), PIPEPREP_OK);
}

static void add_rank(Player *player)
{
    start_player(player, NULL);
    for (size_t i = 0; i < PIPES; i++) {
        char path[16];
        snprintf(path, sizeof path, "%u.wav", (unsigned)i);
        if (i == NOT_AUDIO)
            write_file(path, bytes_of("not audio"));
        else
            write_pipe(path, SF_FORMAT_WAV, 2, 9000 - 700 * i, 0.01 * (double)(i + 1));
        assert_int_equal(pipeprep_batch_add(player->batch, path, NULL), PIPEPREP_OK);
    }
}

static pipeprep_status load(Player *player)
{
    const pipeprep_batch_options options = {
        .size = sizeof options, .on_result = on_result, .on_progress = on_progress, .context = player, .jobs = 3};
    return pipeprep_batch_load(player->batch, &options, NULL);
}

static void free_player(Player *player)
{
    for (size_t i = 0; i < PIPES; i++)
        pipeprep_sample_free(player->samples[i]);
    pipeprep_batch_free(player->batch);
    pipeprep_converter_free(player->converter);
}

TEST(a_batch_loads_into_memory_in_order_with_an_error_for_each_file)
{
    Player player;
    add_rank(&player);
    assert_int_equal(load(&player), PIPEPREP_ERROR_SOME);

    assert_int_equal(player.results, PIPES);
    assert_int_equal(player.failures, 1);
    assert_null(player.samples[NOT_AUDIO]);
    assert_int_equal(count_files("."), PIPES);
    assert_int_not_equal(player.progress_calls, 0);
    assert_int_equal(player.last.samples_done, PIPES);
    assert_int_equal(player.last.work_done, player.last.work);

    const pipeprep_sample_info *info = pipeprep_sample_describe(player.samples[9]);
    assert_int_equal(info->frames, 2700);
    assert_int_equal(info->channels, 2);
    assert_int_equal(info->rate, 44100);
    CHECK_NEAR(info->pitch, 69, 0);
    assert_int_equal(info->loop_count, 1);
    assert_int_equal(info->loops[0].start, 200);
    assert_int_equal(info->loops[0].end, 799);
    assert_int_equal(info->cue_count, 1);
    assert_int_equal(info->cues[0], 900);
    assert_string_equal(info->filter, "opendiapason");
    CHECK_NEAR(info->pcm[1000] / 32768.0 * info->scale, 0.1 * sin(1), 0.001);
    free_player(&player);
}

TEST(a_cancelled_batch_says_so)
{
    Player player;
    add_rank(&player);
    pipeprep_batch_cancel(player.batch);

    assert_int_equal(load(&player), PIPEPREP_ERROR_CANCELLED);
    assert_int_equal(player.results, 0);
    free_player(&player);
}

static void cancel_once_started(void *context, const pipeprep_progress *progress)
{
    Player *player = context;
    player->last = *progress;
    pipeprep_batch_cancel(player->batch);
}

/* The first report of progress comes as the workers start, and the set is far more than they can do by then. */
TEST(a_run_that_is_cancelled_midway_stops_and_leaves_nothing_half_done)
{
    enum { MANY = 200 };
    const pipeprep_options slow = {.size = sizeof slow, .highpass_hz = 20, .cpu = PIPEPREP_CPU_SCALAR};
    Player player;
    start_player(&player, &slow);
    make_folder("in");
    write_pipe("pipe.wav", SF_FORMAT_WAV, 2, 5000, 0.1);
    Buffer pipe = read_file("pipe.wav");
    for (unsigned i = 0; i < MANY; i++) {
        char path[16];
        snprintf(path, sizeof path, "in/%03u.wav", i);
        write_file(path, buffer_bytes(&pipe));
        assert_int_equal(pipeprep_batch_add(player.batch, path, NULL), PIPEPREP_OK);
    }

    const pipeprep_batch_options options = {.size = sizeof options,
                                            .on_progress = cancel_once_started,
                                            .context = &player,
                                            .jobs = 1,
                                            .output = "out",
                                            .manifest = "out/manifest"};
    assert_int_equal(pipeprep_batch_convert(player.batch, &options, NULL), PIPEPREP_ERROR_CANCELLED);
    assert_int_equal(player.last.samples, MANY);
    assert_in_range(player.last.samples_done, 0, MANY / 2);
    assert_in_range(count_files("out"), 0, player.last.samples_done + 1);
    assert_int_equal(pp_file_info("out/manifest").kind, FILE_MISSING);
    pp_buffer_free(&pipe);
    free_player(&player);
}

/* The end record of a ZIP, and so an empty one. */
static const uint8_t other_zip[22] = {'P', 'K', 5, 6};

static void save_over_the_package(void *context, const pipeprep_progress *progress)
{
    Player *player = context;
    (void)progress;
    if (player->progress_calls++ > 0)
        return;

    /* An editor saves by making a new file. */
    assert_int_equal(rename("t.orgue", "before.orgue"), 0);
    write_file("t.orgue", (Bytes){other_zip, sizeof other_zip});
}

static pipeprep_status update_package(pipeprep_batch_options options)
{
    Player player;
    start_player(&player, &(pipeprep_options){.size = sizeof(pipeprep_options), .format = PIPEPREP_FORMAT_ORGUE});
    assert_int_equal(pipeprep_batch_add(player.batch, "in", NULL), PIPEPREP_OK);
    options.size = sizeof options;
    options.context = &player;
    options.output = "t.orgue";
    options.update = true;

    const pipeprep_status status = pipeprep_batch_convert(player.batch, &options, NULL);
    free_player(&player);
    return status;
}

TEST(a_package_that_is_edited_during_its_update_is_kept)
{
    make_folder("in");
    write_file("in/t.organ", bytes_of("[Organ]\nChurchName=St Test\n[Rank001]\nPipe001=a.wav\n"));
    write_pipe("in/a.wav", SF_FORMAT_WAV, 1, 1000, 0.1);
    assert_int_equal(update_package((pipeprep_batch_options){0}), PIPEPREP_OK);

    write_pipe("in/a.wav", SF_FORMAT_WAV, 1, 1000, 0.2);
    assert_int_equal(update_package((pipeprep_batch_options){.on_progress = save_over_the_package}), PIPEPREP_OK);
    assert_int_equal(pp_file_info("t.orgue.1.kept").size, sizeof other_zip);
}

TEST(saving_gives_a_batchs_bytes_and_reads_back)
{
    Player player;
    add_rank(&player);
    load(&player);
    const pipeprep_batch_options options = {.size = sizeof options, .output = "out"};
    assert_int_equal(pipeprep_batch_convert(player.batch, &options, NULL), PIPEPREP_ERROR_SOME);

    assert_int_equal(pipeprep_sample_save(player.samples[0], "saved.wav", false, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_save(player.samples[0], "saved.wav", false, NULL), PIPEPREP_ERROR_EXISTS);
    assert_int_equal(pipeprep_sample_save(player.samples[0], "./0.wav", true, NULL), PIPEPREP_ERROR_USAGE);
    Buffer saved = read_file("saved.wav"), converted = read_file("out/0.wav");
    assert_int_equal(saved.size, converted.size);
    assert_memory_equal(saved.data, converted.data, saved.size);

    pipeprep_sample *reread;
    assert_int_equal(pipeprep_sample_read("0.wav", &reread, NULL), PIPEPREP_ERROR_FORMAT);
    assert_null(reread);
    assert_int_equal(pipeprep_sample_read("saved.wav", &reread, NULL), PIPEPREP_OK);
    const pipeprep_sample_info *after = pipeprep_sample_describe(reread);
    const pipeprep_sample_info *before = pipeprep_sample_describe(player.samples[0]);
    CHECK_NEAR(after->scale, before->scale, 0);
    assert_memory_equal(after->pcm, before->pcm, 4 * before->frames);
    assert_int_equal(after->warning_count, 0);

    pipeprep_sample_free(reread);
    pp_buffer_free(&saved);
    pp_buffer_free(&converted);
    free_player(&player);
}

TEST(a_callers_floats_convert_with_their_markers)
{
    float samples[] = {0.5f, -0.25f, 0.125f, 0};
    const pipeprep_options options = {.size = sizeof options, .taps = (const double[]){2}, .tap_count = 1};
    const pipeprep_audio audio = {.size = sizeof audio,
                                  .samples = samples,
                                  .frames = 4,
                                  .channels = 1,
                                  .rate = 8000,
                                  .loops = &(pipeprep_loop){1, 2, 1},
                                  .loop_count = 1,
                                  .cues = &(uint32_t){3},
                                  .cue_count = 1,
                                  .pitch = 60.25};
    pipeprep_converter *converter;
    pipeprep_sample *sample;
    assert_int_equal(pipeprep_converter_new(&options, &converter, NULL), PIPEPREP_OK);
    assert_int_equal(pipeprep_sample_from_audio(converter, &audio, &sample, NULL), PIPEPREP_OK);

    const pipeprep_sample_info *info = pipeprep_sample_describe(sample);
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        CHECK_NEAR(info->pcm[i], 2 * samples[i] * 32768 / info->scale, 1.5);
    CHECK_NEAR(info->pitch, 60.25, 0);
    assert_int_equal(info->loops[0].end, 2);
    assert_int_equal(info->loops[0].type, 1);
    assert_int_equal(info->cues[0], 3);
    pipeprep_sample_free(sample);

    samples[2] = NAN;
    assert_int_equal(pipeprep_sample_from_audio(converter, &audio, &sample, NULL), PIPEPREP_ERROR_FORMAT);
    pipeprep_converter_free(converter);
}

TEST(options_from_older_and_newer_programs_work)
{
    struct {
        pipeprep_options known;
        long future;
    } options = {{.size = offsetof(pipeprep_options, taps), .filter = "cubic", .highpass_hz = -1}, 0};
    pipeprep_converter *converter;
    assert_int_equal(pipeprep_converter_new(&options.known, &converter, NULL), PIPEPREP_OK);
    pipeprep_converter_free(converter);

    options.known = (pipeprep_options){.size = sizeof options};
    assert_int_equal(pipeprep_converter_new(&options.known, &converter, NULL), PIPEPREP_OK);
    pipeprep_converter_free(converter);

    options.future = 1;
    assert_int_equal(pipeprep_converter_new(&options.known, &converter, NULL), PIPEPREP_ERROR_USAGE);
}

TEST(batch_options_that_end_within_a_field_are_refused)
{
    Player player;
    start_player(&player, NULL);
    pipeprep_batch_options options = {.size = offsetof(pipeprep_batch_options, output), .output = "out"};
    assert_int_equal(pipeprep_batch_load(player.batch, &options, NULL), PIPEPREP_OK);

    options.size += sizeof options.output / 2;
    assert_int_equal(pipeprep_batch_load(player.batch, &options, NULL), PIPEPREP_ERROR_USAGE);
    free_player(&player);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(a_batch_loads_into_memory_in_order_with_an_error_for_each_file),
        TEST_IN_SCRATCH(a_cancelled_batch_says_so),
        TEST_IN_SCRATCH(a_run_that_is_cancelled_midway_stops_and_leaves_nothing_half_done),
        TEST_IN_SCRATCH(a_package_that_is_edited_during_its_update_is_kept),
        TEST_IN_SCRATCH(saving_gives_a_batchs_bytes_and_reads_back),
        cmocka_unit_test(a_callers_floats_convert_with_their_markers),
        cmocka_unit_test(options_from_older_and_newer_programs_work),
        cmocka_unit_test(batch_options_that_end_within_a_field_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
