/* The mathematics under the filter designer. Whole filters are checked against SciPy in tests/cli. */
#include "filter/householder.h"
#include "filter/least_squares.h"
#include "support/testing.h"

#include <pipeprep/butterworth.h>

/* Row i of the result is basis vector i. */
static double *basis_of(const double *q, size_t size)
{
    double *basis = test_memory(size * size, sizeof *basis);
    for (size_t i = 0; i < size; i++) {
        basis[i * size + i] = 1;
        pp_householder_apply(q, size, basis + i * size, 1);
    }
    return basis;
}

/* A unit vector about `spread` away from the pole on the first axis that `sign` picks. */
static void unit_vector(double *q, size_t size, double sign, double spread)
{
    double length = 0;
    for (size_t i = 0; i < size; i++) {
        q[i] = i ? spread * random_real() : sign;
        length += q[i] * q[i];
    }
    for (size_t i = 0; i < size; i++)
        q[i] /= sqrt(length);
}

static const double spreads[] = {0, 1e-300, 1e-17, 1e-9, 1e-4, 1, 1e9};

TEST(the_basis_is_orthonormal_at_any_size_and_next_to_either_pole)
{
    double q[97];
    for (size_t size = 1; size <= COUNT_OF(q); size += 1 + size / 3) {
        for (size_t trial = 0; trial < 2 * COUNT_OF(spreads); trial++) {
            unit_vector(q, size, trial % 2 ? -1 : 1, spreads[trial / 2]);
            double *basis = basis_of(q, size);
            for (size_t pair = 0; pair < size * size; pair++) {
                double product = 0;
                for (size_t k = 0; k < size; k++)
                    product += basis[pair / size * size + k] * basis[pair % size * size + k];
                CHECK_NEAR(product, (pair / size == pair % size), 1e-14);
            }
            for (size_t k = 0; k < size; k++)
                CHECK_NEAR(basis[k], q[k], 1e-15);
            free(basis);
        }
    }
}

TEST(the_basis_agrees_with_the_closed_form_in_three_dimensions)
{
    for (size_t trial = 0; trial < 100; trial++) {
        double q[3];
        const double s = trial % 2 ? -1 : 1;
        unit_vector(q, 3, s, spreads[trial % COUNT_OF(spreads)]);
        const double d = q[0] + s;
        const double closed[9] = {
            q[0], q[1], q[2], q[1], q[1] * q[1] / d - s, q[1] * q[2] / d, q[2], q[1] * q[2] / d, q[2] * q[2] / d - s};
        double *basis = basis_of(q, 3);
        for (size_t i = 0; i < 9; i++)
            CHECK_NEAR(basis[i], closed[i], 1e-15);
        free(basis);
    }
}

static double gain_of(const Taps *taps, size_t point)
{
    double gain = 0;
    for (size_t i = 0; i < taps->count; i++)
        gain += taps->values[i] * cos(M_PI * (double)point / DESIGN_GRID * ((double)i - (double)(taps->count - 1) / 2));
    return gain;
}

/* At the constrained optimum, the weighted error has no part along any change that keeps the DC gain. */
TEST(least_squares_holds_dc_and_cannot_be_improved)
{
    DesignGoal goal;
    for (size_t i = 0; i <= DESIGN_GRID; i++) {
        goal.gains[i] = 1 + random_real();
        goal.weights[i] = 1.5 + random_real();
    }
    Taps taps;
    Error error;
    assert_true(pp_design_least_squares(&goal, 41, &taps, &error));
    CHECK_NEAR(gain_of(&taps, 0), goal.gains[0], 1e-13);
    for (size_t k = 1; k <= 20; k++) {
        double slope = 0;
        for (size_t i = 1; i <= DESIGN_GRID; i++)
            slope += (i == DESIGN_GRID ? 0.5 : 1) * pow(goal.weights[i], 2) * (gain_of(&taps, i) - goal.gains[i]) *
                     (cos(M_PI * (double)(i * k) / DESIGN_GRID) - 1);
        CHECK_NEAR(slope, 0, 1e-9);
    }
    pp_taps_free(&taps);
}

/* From scipy.signal 1.10: sosfilt() of an impulse at frames 0, 1, 7 and 59, and sosfreqz() at 0.9 of the cutoff. */
static const struct {
    pipeprep_band band;
    unsigned order;
    double hz, rate, impulse[4], gain;
} scipy[] = {
    {PIPEPREP_LOWPASS,
     3,
     1000,
     48000,
     {0.000247000815391155, 0.00141738575118694, 0.028295802543341, -0.00184114733532839},
     0.808300195579248},
    {PIPEPREP_HIGHPASS,
     4,
     16,
     96000,
     {0.998632705988833, -0.00273271746990589, -0.0027103247907831, -0.00252073970660131},
     0.548568749269271},
    {PIPEPREP_LOWPASS,
     24,
     18000,
     44100,
     {0.0111688113673822, 0.0985235687646573, 0.235904848490485, 0.0252077532918901},
     0.999999997682562},
    {PIPEPREP_HIGHPASS,
     1,
     200,
     8000,
     {0.927040342731733, -0.135273091359127, -0.0525055024640021, -1.43928783035325e-05},
     0.668819954985205},
};

TEST(biquads_match_scipy)
{
    for (size_t i = 0; i < COUNT_OF(scipy); i++) {
        pipeprep_biquad sections[12];
        double memory[24] = {0}, samples[60] = {1};
        const size_t count = PIPEPREP_BIQUAD_COUNT(scipy[i].order), frames[] = {0, 1, 7, 59};
        assert_int_equal(
            pipeprep_butterworth(scipy[i].band, scipy[i].order, scipy[i].hz, scipy[i].rate, sections, NULL),
            PIPEPREP_OK);
        pipeprep_biquads_run(sections, count, memory, samples, 5);
        pipeprep_biquads_run(sections, count, memory, samples + 5, 55);
        for (size_t k = 0; k < COUNT_OF(frames); k++)
            CHECK_NEAR(samples[frames[k]], scipy[i].impulse[k], 1e-12);
        CHECK_NEAR(pipeprep_biquads_gain(sections, count, 0.9 * scipy[i].hz, scipy[i].rate), scipy[i].gain, 1e-8);
    }
}

TEST(biquads_refuse_what_makes_no_sense)
{
    pipeprep_biquad sections[2];
    pipeprep_error error;
    assert_int_equal(pipeprep_butterworth(PIPEPREP_LOWPASS, 0, 100, 8000, sections, &error), PIPEPREP_ERROR_USAGE);
    assert_non_null(strstr(error.message, "from 1 to 32"));
    assert_int_equal(pipeprep_butterworth(PIPEPREP_LOWPASS, 2, 4000, 8000, sections, &error), PIPEPREP_ERROR_USAGE);
    assert_int_equal(pipeprep_butterworth(PIPEPREP_LOWPASS, 2, NAN, 8000, sections, NULL), PIPEPREP_ERROR_USAGE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_basis_is_orthonormal_at_any_size_and_next_to_either_pole),
        cmocka_unit_test(the_basis_agrees_with_the_closed_form_in_three_dimensions),
        cmocka_unit_test(least_squares_holds_dc_and_cannot_be_improved),
        cmocka_unit_test(biquads_match_scipy),
        cmocka_unit_test(biquads_refuse_what_makes_no_sense),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
