/* Linear prediction and the continuation of a recording, against tones whose future is known. */
#include "dsp/continuation.h"
#include "dsp/prediction.h"
#include "levels.h"

enum { COUNT = 1003, ORDER = 32, RUN = 3 * PREDICTION_RUN, PERIOD = 700 };

static void fill(double *values)
{
    for (size_t i = 0; i < COUNT; i++)
        values[i] = random_real();
}

TEST(a_dot_product_is_the_plain_sum)
{
    double values[COUNT];
    fill(values);

    double sum = 0;
    for (size_t i = 0; i + 1 < COUNT; i++)
        sum += values[i] * values[i + 1];
    CHECK_NEAR(kernels->dot(values, values + 1, COUNT - 1), sum, 1e-12);
}

TEST(a_dot_product_has_the_bits_of_the_scalar_code)
{
    double values[COUNT];
    fill(values);
    for (size_t count = COUNT - 40; count < COUNT; count++)
        assert_same_bits(kernels->dot(values, values + 1, count), pp_kernels_scalar.dot(values, values + 1, count));
}

TEST(prediction_errors_have_the_bits_of_the_scalar_code)
{
    float *samples = random_floats(ORDER + RUN), *filter = random_floats(ORDER + 1);
    float expected[RUN], errors[RUN];
    pp_kernels_scalar.prediction_errors(samples + ORDER, RUN, filter, ORDER, expected);
    kernels->prediction_errors(samples + ORDER, RUN, filter, ORDER, errors);
    assert_memory_equal(errors, expected, sizeof errors);

    pp_aligned_free(samples);
    pp_aligned_free(filter);
}

TEST(a_predictor_has_the_bits_of_the_scalar_code)
{
    double values[COUNT];
    fill(values);
    for (size_t count = 1; count <= MAX_BURG_LENGTH; count += 13) {
        const Predictor expected = pp_predictor_from_samples(&pp_kernels_scalar, values, count, ORDER);
        const Predictor predictor = pp_predictor_from_samples(kernels, values, count, ORDER);
        assert_int_equal(predictor.order, expected.order);
        assert_memory_equal(predictor.error_filter, expected.error_filter, sizeof expected.error_filter);
    }
}

static double tone(size_t frame)
{
    const double phase = 2 * M_PI * (double)frame / PERIOD;
    return 0.1 + 0.4 * sin(17 * phase) + 0.2 * sin(52 * phase + 1);
}

static unsigned accuracy_of_continuation(size_t extent)
{
    const size_t count = pp_continuation_history(extent);
    float *known = test_memory(count, sizeof *known);
    for (size_t i = 0; i < count; i++)
        known[i] = (float)tone(i);

    float *invented = test_memory(extent, sizeof *invented);
    double *scratch = test_memory(pp_continuation_scratch(extent), sizeof *scratch);
    pp_continue(kernels, known, count, invented, extent, scratch);

    Miss miss = {0};
    for (size_t i = 0; i < extent; i++)
        add_miss(&miss, invented[i], tone(count + i));

    pp_aligned_free(known);
    pp_aligned_free(invented);
    pp_aligned_free(scratch);
    return accuracy_db(miss);
}

TEST(a_tone_is_predicted_over_a_short_filter)
{
    assert_in_range(accuracy_of_continuation(95), 40, EXACT_DB);
}

TEST(a_tone_is_repeated_over_a_long_filter)
{
    assert_in_range(accuracy_of_continuation(4095), 100, EXACT_DB);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dot_product_is_the_plain_sum),
        cmocka_unit_test(a_dot_product_has_the_bits_of_the_scalar_code),
        cmocka_unit_test(prediction_errors_have_the_bits_of_the_scalar_code),
        cmocka_unit_test(a_predictor_has_the_bits_of_the_scalar_code),
        cmocka_unit_test(a_tone_is_predicted_over_a_short_filter),
        cmocka_unit_test(a_tone_is_repeated_over_a_long_filter),
    };
    return run_at_every_level(tests);
}
