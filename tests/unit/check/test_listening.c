/* Clicks and clipping, in audio whose faults are known because they were put there. */
#include "check/clipping.h"
#include "check/jump.h"
#include "support/testing.h"

enum { FRAMES = 20000, PERIOD = 100, START = 4400, WHOLE_PERIODS_END = 18399 };

static float audio[2 * FRAMES];

static const Pcm mono = {(const uint8_t *)audio, FRAMES, 1, PCM_F32};
static const Pcm stereo = {(const uint8_t *)audio, FRAMES, 2, PCM_F32};

static float sine(size_t frame, double period)
{
    return (float)sin(2 * M_PI * (double)frame / period);
}

static void make_tone(double level, double noise)
{
    for (size_t i = 0; i < FRAMES; i++)
        audio[i] = (float)(level * sine(i, PERIOD) + noise * random_real());
}

static double click_db(const Pcm *pcm, uint32_t end, size_t fade)
{
    return pp_jump_click_db(pp_kernels(PIPEPREP_CPU_BEST), pcm, 44100, (pipeprep_loop){START, end, 0}, fade);
}

TEST(a_loop_of_whole_periods_is_clean_with_or_without_wind_noise)
{
    make_tone(0.02, 0);
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 0, 0);

    make_tone(0.02, 0.002);
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 0, 0);
}

TEST(a_break_in_the_wave_clicks_at_any_level)
{
    make_tone(0.5, 0);
    const double loud = click_db(&mono, WHOLE_PERIODS_END + PERIOD / 4, 0);
    assert_in_range((uintmax_t)loud, 50, 70);

    make_tone(0.0005, 0);
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END + PERIOD / 4, 0), loud, 0.1);
}

/* White noise cannot be predicted, so the surprise is the audio itself, and the figure is a plain ratio of peaks. */
TEST(the_figure_is_the_height_of_the_click_above_the_rest)
{
    make_tone(0, 0.01);
    audio[START] = 0.2f;
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 20 * log10(0.2 / 0.01), 2.5);
}

TEST(a_jump_that_is_no_worse_than_a_late_part_of_the_loop_does_not_stand_out)
{
    make_tone(0, 0.01);
    audio[START] = 0.2f;
    audio[WHOLE_PERIODS_END - 300] = 0.2f;
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 0, 0);
}

TEST(a_low_reed_whose_beat_falls_on_the_jump_is_clean)
{
    for (size_t i = 0; i < FRAMES; i++)
        audio[i] = (float)((i + 2800 - START % 2800) % 2800) / 2800 - 0.5f;
    CHECK_NEAR(click_db(&mono, START + 5 * 2800 - 1, 0), 0, 0);
}

TEST(a_flaw_that_the_pipe_masks_is_no_click)
{
    make_tone(0.5, 0);
    audio[START] += 0.0002f;
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 0, 0);
}

TEST(a_crossfade_mends_a_break)
{
    make_tone(0.02, 0);
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END + PERIOD / 4, 2205), 0, 0);
}

TEST(a_crossfade_of_a_few_frames_does_not)
{
    make_tone(0.02, 0);
    assert_in_range((uintmax_t)click_db(&mono, WHOLE_PERIODS_END + PERIOD / 4, 4), 30, 70);
}

TEST(a_click_in_the_second_channel_alone_is_found)
{
    for (size_t i = 0; i < FRAMES; i++) {
        audio[2 * i] = sine(i, PERIOD);
        audio[2 * i + 1] = sine(i, 103);
    }
    assert_in_range((uintmax_t)click_db(&stereo, WHOLE_PERIODS_END, 0), 40, 70);
}

TEST(a_dull_click_has_the_same_figure_at_half_the_rate)
{
    make_tone(0.02, 0.00005);
    for (size_t i = 0; i < 8; i++)
        audio[START + i] += 0.004f * sine(i, 16) * sine(i, 16);
    const double at_full_rate = click_db(&mono, WHOLE_PERIODS_END, 0);

    for (size_t i = 0; i < FRAMES / 2; i++)
        audio[i] = (audio[2 * i] + audio[2 * i + 1]) / 2;
    const pipeprep_loop halved = {START / 2, WHOLE_PERIODS_END / 2, 0};
    assert_true(at_full_rate > LEAST_CLICK_DB);
    CHECK_NEAR(pp_jump_click_db(&pp_kernels_scalar, &mono, 22050, halved, 0), at_full_rate, 0.5);
}

TEST(silence_does_not_click)
{
    make_tone(0, 0);
    CHECK_NEAR(click_db(&mono, WHOLE_PERIODS_END, 0), 0, 0);
}

static Clipping clipping_of(const Pcm *pcm)
{
    return pp_find_clipping(pp_kernels(PIPEPREP_CPU_BEST), pcm, 16);
}

TEST(each_cut_crest_is_one_run)
{
    make_tone(1.5, 0);
    for (size_t i = 0; i < FRAMES; i++)
        audio[i] = fmaxf(fminf(audio[i], 32767 / 32768.0f), -1);

    /* 1.5 sin(x) passes 1 at 11.6 hundredths of a period. */
    const Clipping clipping = clipping_of(&mono);
    assert_int_equal(clipping.runs, 2 * FRAMES / PERIOD);
    assert_int_equal(clipping.first_frame, 12);
    assert_int_equal(clipping.longest, 27);
}

TEST(a_low_note_that_was_normalised_does_not_clip)
{
    for (size_t i = 0; i < FRAMES; i++)
        audio[i] = roundf(32767 * sine(i, 6000)) / 32768;
    assert_true(audio[1498] == audio[1502]);
    assert_int_equal(clipping_of(&mono).runs, 0);
}

TEST(two_samples_at_full_scale_are_no_run_and_channels_do_not_join)
{
    memset(audio, 0, sizeof audio);
    for (size_t i = 200; i < 204; i++)
        audio[i] = 1;
    assert_int_equal(clipping_of(&stereo).runs, 0);
    assert_int_equal(clipping_of(&mono).runs, 1);
}

TEST(the_peak_is_found_in_the_last_sample)
{
    memset(audio, 0, sizeof audio);
    audio[2 * FRAMES - 1] = -0.25f;
    CHECK_NEAR(clipping_of(&stereo).peak, 0.25, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loop_of_whole_periods_is_clean_with_or_without_wind_noise),
        cmocka_unit_test(a_break_in_the_wave_clicks_at_any_level),
        cmocka_unit_test(the_figure_is_the_height_of_the_click_above_the_rest),
        cmocka_unit_test(a_jump_that_is_no_worse_than_a_late_part_of_the_loop_does_not_stand_out),
        cmocka_unit_test(a_low_reed_whose_beat_falls_on_the_jump_is_clean),
        cmocka_unit_test(a_flaw_that_the_pipe_masks_is_no_click),
        cmocka_unit_test(a_crossfade_mends_a_break),
        cmocka_unit_test(a_crossfade_of_a_few_frames_does_not),
        cmocka_unit_test(a_click_in_the_second_channel_alone_is_found),
        cmocka_unit_test(a_dull_click_has_the_same_figure_at_half_the_rate),
        cmocka_unit_test(silence_does_not_click),
        cmocka_unit_test(each_cut_crest_is_one_run),
        cmocka_unit_test(a_low_note_that_was_normalised_does_not_clip),
        cmocka_unit_test(two_samples_at_full_scale_are_no_run_and_channels_do_not_join),
        cmocka_unit_test(the_peak_is_found_in_the_last_sample),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
