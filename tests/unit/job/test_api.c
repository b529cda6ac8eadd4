/* The library as a player uses it. */
#include "support/scratch.h"
#include "support/testing.h"

#include <pipeprep/pipeprep.h>

#include <pthread.h>
#include <sndfile.h>

enum { PIPES = 12 };

typedef struct {
    pipeprep_converter *converter;
    pipeprep_batch *batch;
    pthread_t thread;
    pipeprep_sample *samples[PIPES];
    size_t results, failures, progress_calls;
    pipeprep_progress last;
    bool cancels;
} Player;

static void on_result(void *context, const pipeprep_result *result)
{
    Player *player = context;
    CHECK_THAT(pthread_equal(pthread_self(), player->thread) && strtoul(result->source, NULL, 10) == player->results);
    CHECK_THAT((result->status == PIPEPREP_OK) == (result->sample != NULL) && !result->sample == !!result->message);
    player->failures += result->status != PIPEPREP_OK;
    player->samples[player->results++] = result->sample;
}

static void on_progress(void *context, const pipeprep_progress *progress)
{
    Player *player = context;
    CHECK_THAT(progress->work_done >= player->last.work_done && progress->work_done <= progress->work);
    player->last = *progress;
    player->progress_calls++;
}

/* Pipe 5 is not audio. */
static pipeprep_status load_rank(Player *player)
{
    const pipeprep_batch_options options = {
        .size = sizeof options, .on_result = on_result, .on_progress = on_progress, .context = player, .jobs = 3};
    player->thread = pthread_self();
    CHECK_THAT(!pipeprep_converter_new(NULL, &player->converter, NULL) &&
               !pipeprep_batch_new(player->converter, &player->batch, NULL));
    for (size_t i = 0; i < PIPES; i++) {
        char path[16];
        snprintf(path, sizeof path, "%zu.wav", i);
        write_pipe(path, SF_FORMAT_WAV, 2, 9000 - 700 * i, 0.01 * (double)(i + 1));
        CHECK_THAT(pipeprep_batch_add(player->batch, path, NULL) == PIPEPREP_OK);
    }
    write_file("5.wav", bytes_of("not audio"));
    if (player->cancels)
        pipeprep_batch_cancel(player->batch);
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
    Player player = {0};
    CHECK_THAT(load_rank(&player) == PIPEPREP_ERROR_SOME);
    CHECK_THAT(player.results == PIPES && player.failures == 1 && !player.samples[5] && count_files(".") == PIPES);
    CHECK_THAT(player.progress_calls && player.last.samples_done == PIPES && player.last.work_done == player.last.work);
    const pipeprep_sample_info *info = pipeprep_sample_describe(player.samples[9]);
    CHECK_THAT(info->frames == 2700 && info->channels == 2 && info->rate == 44100 && info->pitch == 69);
    CHECK_THAT(info->loop_count == 1 && info->loops[0].start == 200 && info->loops[0].end == 799);
    CHECK_THAT(info->cue_count == 1 && info->cues[0] == 900 && strcmp(info->filter, "opendiapason") == 0);
    CHECK_NEAR(info->pcm[1000] / 32768.0 * info->scale, 0.1 * sin(1), 0.001);
    free_player(&player);
}

TEST(a_cancelled_batch_says_so)
{
    Player player = {.cancels = true};
    CHECK_THAT(load_rank(&player) == PIPEPREP_ERROR_CANCELLED && player.results == 0);
    free_player(&player);
}

TEST(saving_gives_a_batchs_bytes_and_reads_back)
{
    Player player = {0};
    const pipeprep_batch_options options = {.size = sizeof options, .output = "out"};
    load_rank(&player);
    CHECK_THAT(pipeprep_batch_convert(player.batch, &options, NULL) == PIPEPREP_ERROR_SOME);
    CHECK_THAT(pipeprep_sample_save(player.samples[0], "saved.wav", false, NULL) == PIPEPREP_OK);
    CHECK_THAT(pipeprep_sample_save(player.samples[0], "saved.wav", false, NULL) == PIPEPREP_ERROR_EXISTS);
    CHECK_THAT(pipeprep_sample_save(player.samples[0], "./0.wav", true, NULL) == PIPEPREP_ERROR_USAGE);
    Buffer saved = read_file("saved.wav"), converted = read_file("out/0.wav");
    CHECK_THAT(bytes_equal(buffer_bytes(&saved), buffer_bytes(&converted)));

    pipeprep_sample *reread;
    CHECK_THAT(pipeprep_sample_read("0.wav", &reread, NULL) == PIPEPREP_ERROR_FORMAT && !reread);
    CHECK_THAT(pipeprep_sample_read("saved.wav", &reread, NULL) == PIPEPREP_OK);
    const pipeprep_sample_info *a = pipeprep_sample_describe(reread), *b = pipeprep_sample_describe(player.samples[0]);
    CHECK_THAT(a->scale == b->scale && memcmp(a->pcm, b->pcm, 4 * b->frames) == 0 && !a->warning_count);
    pipeprep_sample_free(reread), pp_buffer_free(&saved), pp_buffer_free(&converted), free_player(&player);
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
    CHECK_THAT(!pipeprep_converter_new(&options, &converter, NULL) &&
               !pipeprep_sample_from_audio(converter, &audio, &sample, NULL));
    const pipeprep_sample_info *info = pipeprep_sample_describe(sample);
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        CHECK_NEAR(info->pcm[i], 2 * samples[i] * 32768 / info->scale, 1.5);
    CHECK_THAT(info->pitch == 60.25 && info->loops[0].end == 2 && info->loops[0].type == 1 && info->cues[0] == 3);
    pipeprep_sample_free(sample);
    samples[2] = NAN;
    CHECK_THAT(pipeprep_sample_from_audio(converter, &audio, &sample, NULL) == PIPEPREP_ERROR_FORMAT);
    pipeprep_converter_free(converter);
}

TEST(options_from_older_and_newer_programs_work)
{
    struct {
        pipeprep_options known;
        long future;
    } options = {{.size = offsetof(pipeprep_options, taps), .filter = "cubic", .highpass_hz = -1}, 0};
    pipeprep_converter *converter;
    CHECK_THAT(pipeprep_converter_new(&options.known, &converter, NULL) == PIPEPREP_OK);
    pipeprep_converter_free(converter);
    options.known = (pipeprep_options){.size = sizeof options};
    CHECK_THAT(pipeprep_converter_new(&options.known, &converter, NULL) == PIPEPREP_OK);
    pipeprep_converter_free(converter);
    options.future = 1;
    CHECK_THAT(pipeprep_converter_new(&options.known, &converter, NULL) == PIPEPREP_ERROR_USAGE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST_IN_SCRATCH(a_batch_loads_into_memory_in_order_with_an_error_for_each_file),
        TEST_IN_SCRATCH(a_cancelled_batch_says_so),
        TEST_IN_SCRATCH(saving_gives_a_batchs_bytes_and_reads_back),
        cmocka_unit_test(a_callers_floats_convert_with_their_markers),
        cmocka_unit_test(options_from_older_and_newer_programs_work),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
