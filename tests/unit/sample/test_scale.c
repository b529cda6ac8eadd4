/* Choosing a group's scale from its files' tags. */
#include "dsp/loudness.h"
#include "sample/scale.h"
#include "support/testing.h"

static Tag tag_of(double peak, double level, uint32_t rate)
{
    return (Tag){.settings.snr_db = 70, .peak = peak, .level = level, .rate = rate};
}

/* How far the dither of a file with this scale and rate lies below the level. */
static double distance_db(double level, double scale, uint32_t rate)
{
    return 20 * log10(level / (0.5 * scale / 32768)) - 10 * log10(pp_a_weight_of_noise(rate));
}

static void add_pipe(ScaleGroup *group, const Tag *tags, size_t count)
{
    PipeLevel pipe = {0};
    for (size_t i = 0; i < count; i++) {
        pp_group_add_file(group, &tags[i], 0);
        pp_pipe_add_file(&pipe, &tags[i]);
    }
    pp_group_add_pipe(group, &pipe, 70);
}

TEST(the_loudest_file_of_the_quietest_pipe_decides)
{
    const Tag loud[] = {tag_of(0.05, 0.02, 48000)};
    const Tag quiet[] = {tag_of(0.001, 0.0002, 48000), tag_of(0.02, 0.005, 48000)};
    ScaleGroup group = {0};
    add_pipe(&group, loud, 1);
    add_pipe(&group, quiet, 2);

    CHECK_NEAR(distance_db(0.005, pp_normalise(&group, &loud[0]), 48000), 70, 1e-4);
}

TEST(the_rate_with_the_loudest_dither_decides)
{
    const Tag files[] = {tag_of(0.02, 0.005, 48000), tag_of(0.01, 0.001, 24000)};
    ScaleGroup group = {0};
    add_pipe(&group, files, 2);

    CHECK_NEAR(distance_db(0.005, pp_normalise(&group, &files[0]), 24000), 70, 1e-4);
}

TEST(a_pipe_that_would_clip_is_normalised_fully)
{
    const Tag deep = tag_of(0.9, 0.0001, 48000);
    CHECK_NEAR(pp_normalise_alone(&deep), 0.9 * 32768 / 32766, 1e-12);
}

TEST(a_placeholder_keeps_scale_1_and_decides_nothing)
{
    const Tag pipe = tag_of(0.02, 0.005, 48000);
    Tag placeholder = tag_of(0, 0, 48000);
    placeholder.flags = TAG_PLACEHOLDER;
    ScaleGroup group = {0};
    add_pipe(&group, &placeholder, 1);
    add_pipe(&group, &pipe, 1);

    CHECK_NEAR(pp_normalise(&group, &placeholder), 1, 0);
    CHECK_NEAR(pp_normalise(&group, &pipe), pp_normalise_alone(&pipe), 0);
}

TEST(the_scale_stays_within_what_the_gains_can_take_up)
{
    const Tag pipe = tag_of(0.5, 0.3, 48000);
    ScaleGroup group = {0};
    add_pipe(&group, &pipe, 1);
    assert_true(pp_normalise(&group, &pipe) > 5);

    pp_group_limit_scale(&group, 2);
    pp_group_limit_scale(&group, 3);
    CHECK_NEAR(pp_normalise(&group, &pipe), 2, 0);

    pp_group_limit_scale(&group, 0.1);
    CHECK_NEAR(pp_normalise(&group, &pipe), 0.5 * 32768 / 32766, 1e-12);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_loudest_file_of_the_quietest_pipe_decides),
        cmocka_unit_test(the_rate_with_the_loudest_dither_decides),
        cmocka_unit_test(a_pipe_that_would_clip_is_normalised_fully),
        cmocka_unit_test(a_placeholder_keeps_scale_1_and_decides_nothing),
        cmocka_unit_test(the_scale_stays_within_what_the_gains_can_take_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
