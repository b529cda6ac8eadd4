/* Every transform against the DFT's own sum, in double precision. */
#include "dsp/real_fft.h"
#include "dsp/scalar.h"
#include "levels.h"

#include <complex.h>

enum { FLOAT_ACCURACY_DB = 120, DOUBLE_ACCURACY_DB = 270, LARGEST = 1024 };

/* `sign` is that of the exponent. Returns memory for pp_aligned_free(). */
static double complex *direct_dft(const double complex *x, size_t n, int sign)
{
    double complex *roots = test_memory(n, sizeof *roots), *bins = test_memory(n, sizeof *bins);
    for (size_t i = 0; i < n; i++)
        roots[i] = cexp(sign * 2 * M_PI * I * (double)i / (double)n);

    for (size_t k = 0; k < n; k++)
        for (size_t i = 0; i < n; i++)
            bins[k] += x[i] * roots[i * k & (n - 1)];

    pp_aligned_free(roots);
    return bins;
}

static double complex *spectrum_of(const float *re, const float *im, size_t n)
{
    double complex *points = test_memory(n, sizeof *points);
    for (size_t i = 0; i < n; i++)
        points[i] = re[i] + (im ? im[i] : 0) * I;

    double complex *bins = direct_dft(points, n, -1);
    pp_aligned_free(points);
    return bins;
}

static void add_complex_miss(Miss *miss, double re, double im, double complex expected)
{
    add_miss(miss, re, creal(expected));
    add_miss(miss, im, cimag(expected));
}

TEST(the_complex_transform_leaves_its_bins_bit_reversed)
{
    FftPlan plan;
    assert_true(pp_fft_plan_init(&plan, LARGEST, 1, false));
    for (size_t n = 2; n <= LARGEST; n *= 2) {
        float *re = random_floats(n), *im = random_floats(n);
        double complex *bins = spectrum_of(re, im, n);
        pp_scalar_fft(&plan, re, im, n);

        Miss miss = {0};
        for (size_t i = 0; i < n; i++)
            add_complex_miss(&miss, re[i], im[i], bins[bit_reversed(i, n)]);
        assert_in_range(accuracy_db(miss), FLOAT_ACCURACY_DB, EXACT_DB);

        pp_aligned_free(re);
        pp_aligned_free(im);
        pp_aligned_free(bins);
    }
    pp_fft_plan_free(&plan);
}

TEST(the_inverse_undoes_it_and_multiplies_by_the_size)
{
    FftPlan plan;
    assert_true(pp_fft_plan_init(&plan, LARGEST, 1, false));
    for (size_t n = 2; n <= LARGEST; n *= 2) {
        float *input = random_floats(2 * n);
        float work[2 * LARGEST];
        memcpy(work, input, 2 * n * sizeof *work);
        pp_scalar_fft(&plan, work, work + n, n);
        pp_scalar_inverse_fft(&plan, work, work + n, n);

        for (size_t i = 0; i < 2 * n; i++)
            CHECK_NEAR(work[i] / (float)n, input[i], 1e-6);
        pp_aligned_free(input);
    }
    pp_fft_plan_free(&plan);
}

TEST(the_real_transform_packs_dc_and_nyquist_first)
{
    FftPlan plan;
    assert_true(pp_fft_plan_init(&plan, LARGEST, 1, true));
    for (size_t n = 2; n <= LARGEST; n *= 2) {
        float *x = random_floats(n);
        double complex *bins = spectrum_of(x, NULL, n);
        pp_scalar_real_fft(&plan, x, n);

        Miss miss = {0};
        add_complex_miss(&miss, x[0], x[1], creal(bins[0]) + creal(bins[n / 2]) * I);
        for (size_t m = 4; m <= n; m *= 2)
            for (size_t i = 0; i < m / 4; i++)
                add_complex_miss(&miss, x[m / 2 + i], x[3 * m / 4 + i], bins[(4 * bit_reversed(i, m / 4) + 1) * n / m]);
        assert_in_range(accuracy_db(miss), FLOAT_ACCURACY_DB, EXACT_DB);

        pp_aligned_free(x);
        pp_aligned_free(bins);
    }
    pp_fft_plan_free(&plan);
}

/* Returns memory for pp_aligned_free(). */
static double complex *filtered_by_dft(const float *re, const float *im, const double *gains, size_t n)
{
    double complex *bins = spectrum_of(re, im, n);
    for (size_t k = 0; k < n; k++)
        bins[k] *= gains[MIN(k, n - k)] / (double)n;

    double complex *filtered = direct_dft(bins, n, 1);
    pp_aligned_free(bins);
    return filtered;
}

static void filter_in_place(const Kernels *level, Planes block, const double *gains, size_t n)
{
    const bool single = !block.right;
    FftPlan plan;
    assert_true(pp_fft_plan_init(&plan, n, level->lanes, single));
    float *arranged = test_memory(n, sizeof(float));
    pp_fft_arrange_gains(&plan, single, gains, arranged);

    if (single)
        level->filter_single(&plan, arranged, block.left, &(Upcoming){0});
    else
        level->filter_pair(&plan, arranged, block, &(Kept){0, n, block}, &(Upcoming){0});

    pp_fft_plan_free(&plan);
    pp_aligned_free(arranged);
}

/* With a different gain in every bin, the result is right only if both transforms and the bin order are. */
static void check_filtering(size_t n, bool single)
{
    double *gains = test_memory(n / 2 + 1, sizeof *gains);
    for (size_t k = 0; k <= n / 2; k++)
        gains[k] = random_real();
    float *input = random_floats(2 * n);
    double complex *expected = filtered_by_dft(input, single ? NULL : input + n, gains, n);

    /* The reference is slow, so all levels share one. */
    float *work = test_memory(2 * n, sizeof(float));
    FOR_EACH_LEVEL (level) {
        print_message("# %zu points, level %s\n", n, pipeprep_cpu_name(level->level));
        memcpy(work, input, 2 * n * sizeof(float));
        filter_in_place(level, (Planes){work, single ? NULL : work + n}, gains, n);

        Miss miss = {0};
        for (size_t i = 0; i < n; i++)
            add_complex_miss(&miss, work[i], single ? 0 : work[n + i], expected[i]);
        assert_in_range(accuracy_db(miss), FLOAT_ACCURACY_DB, EXACT_DB);
    }

    pp_aligned_free(gains);
    pp_aligned_free(input);
    pp_aligned_free(expected);
    pp_aligned_free(work);
}

TEST(every_level_filters_a_pair_as_the_dft_does)
{
    for (size_t n = FFT_MIN_SIZE; n <= 4096; n *= 2)
        check_filtering(n, false);
}

TEST(every_level_filters_one_channel_as_the_dft_does)
{
    for (size_t n = FFT_MIN_SIZE; n <= 4096; n *= 2)
        check_filtering(n, true);
}

/* Returns memory for pp_aligned_free(). */
static double *two_for_one_spectrum(const float *x, size_t n)
{
    double *data = test_memory(n, sizeof *data);
    for (size_t i = 0; i < n; i++)
        data[i] = x[i];
    assert_true(pp_real_fft(data, n));
    return data;
}

TEST(the_two_for_one_transform_has_its_bins_in_order)
{
    for (size_t n = 4; n <= 2048; n *= 2) {
        float *x = random_floats(n);
        double complex *bins = spectrum_of(x, NULL, n);
        double *data = two_for_one_spectrum(x, n);

        Miss miss = {0};
        add_complex_miss(&miss, data[0], data[1], creal(bins[0]) + creal(bins[n / 2]) * I);
        for (size_t k = 1; k < n / 2; k++)
            add_complex_miss(&miss, data[2 * k], data[2 * k + 1], bins[k]);
        assert_in_range(accuracy_db(miss), DOUBLE_ACCURACY_DB, EXACT_DB);

        pp_aligned_free(x);
        pp_aligned_free(data);
        pp_aligned_free(bins);
    }
}

TEST(the_two_for_one_inverse_undoes_it)
{
    for (size_t n = 4; n <= 2048; n *= 2) {
        float *x = random_floats(n);
        double *data = two_for_one_spectrum(x, n);
        assert_true(pp_real_inverse_fft(data, n));

        for (size_t i = 0; i < n; i++)
            CHECK_NEAR(data[i], x[i], 1e-14);
        pp_aligned_free(x);
        pp_aligned_free(data);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_complex_transform_leaves_its_bins_bit_reversed),
        cmocka_unit_test(the_inverse_undoes_it_and_multiplies_by_the_size),
        cmocka_unit_test(the_real_transform_packs_dc_and_nyquist_first),
        cmocka_unit_test(every_level_filters_a_pair_as_the_dft_does),
        cmocka_unit_test(every_level_filters_one_channel_as_the_dft_does),
        cmocka_unit_test(the_two_for_one_transform_has_its_bins_in_order),
        cmocka_unit_test(the_two_for_one_inverse_undoes_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
