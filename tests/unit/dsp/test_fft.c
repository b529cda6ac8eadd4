/* Every transform against the DFT's own sum, in double precision. */
#include "dsp/real_fft.h"
#include "dsp/scalar.h"
#include "support/testing.h"

#include <complex.h>

#define FLOAT_LIMIT_DB (-120)

/* `sign` is that of the exponent. Returns memory for free(). */
static double complex *direct_dft(const double complex *x, size_t n, int sign)
{
    double complex *roots = test_memory(n, sizeof *roots), *bins = test_memory(n, sizeof *bins);
    for (size_t i = 0; i < n; i++)
        roots[i] = cexp(sign * 2 * M_PI * I * (double)i / (double)n);
    for (size_t k = 0; k < n; k++)
        for (size_t i = 0; i < n; i++)
            bins[k] += x[i] * roots[i * k & (n - 1)];
    free(roots);
    return bins;
}

static double complex *spectrum_of(const float *re, const float *im, size_t n)
{
    double complex *points = test_memory(n, sizeof *points);
    for (size_t i = 0; i < n; i++)
        points[i] = re[i] + (im ? im[i] : 0) * I;
    double complex *bins = direct_dft(points, n, -1);
    free(points);
    return bins;
}

static void add_complex_miss(Miss *miss, double re, double im, double complex expected)
{
    add_miss(miss, re, creal(expected));
    add_miss(miss, im, cimag(expected));
}

TEST(complex_transform_leaves_bins_bit_reversed)
{
    for (size_t n = 2; n <= 1024; n *= 2) {
        FftPlan plan;
        CHECK_THAT(pp_fft_plan_init(&plan, 1024, 1, false));
        float *re = random_floats(n), *im = random_floats(n), first = re[0];
        double complex *bins = spectrum_of(re, im, n);
        pp_scalar_fft(&plan, re, im, n);
        Miss miss = {0};
        for (size_t i = 0; i < n; i++)
            add_complex_miss(&miss, re[i], im[i], bins[bit_reversed(i, n)]);
        CHECK(miss_in_db(miss) < FLOAT_LIMIT_DB, "%zu points: %.1f dB\n", n, miss_in_db(miss));
        pp_scalar_inverse_fft(&plan, re, im, n);
        CHECK_NEAR(re[0] / (float)n, first, 1e-6);
        pp_fft_plan_free(&plan);
        free(re), free(im), free(bins);
    }
}

TEST(real_transform_packs_dc_and_nyquist_first)
{
    for (size_t n = 2; n <= 1024; n *= 2) {
        FftPlan plan;
        CHECK_THAT(pp_fft_plan_init(&plan, 1024, 1, true));
        float *x = random_floats(n);
        double complex *bins = spectrum_of(x, NULL, n);
        pp_scalar_real_fft(&plan, x, n);
        Miss miss = {0};
        add_complex_miss(&miss, x[0], x[1], creal(bins[0]) + creal(bins[n / 2]) * I);
        for (size_t m = 4; m <= n; m *= 2)
            for (size_t i = 0; i < m / 4; i++)
                add_complex_miss(&miss, x[m / 2 + i], x[3 * m / 4 + i], bins[(4 * bit_reversed(i, m / 4) + 1) * n / m]);
        CHECK(miss_in_db(miss) < FLOAT_LIMIT_DB, "%zu points: %.1f dB\n", n, miss_in_db(miss));
        pp_fft_plan_free(&plan);
        free(x), free(bins);
    }
}

/* With a different gain in every bin, the result is right only if both transforms and the bin order are. */
static void check_filtering(size_t n, bool single)
{
    float *input = random_floats(2 * n), *work = test_memory(2 * n, sizeof(float));
    float *arranged = test_memory(n, sizeof(float));
    double *gains = test_memory(n / 2 + 1, sizeof *gains);
    for (size_t k = 0; k <= n / 2; k++)
        gains[k] = random_real();
    double complex *bins = spectrum_of(input, single ? NULL : input + n, n);
    for (size_t k = 0; k < n; k++)
        bins[k] *= gains[MIN(k, n - k)] / (double)n;
    double complex *expected = direct_dft(bins, n, 1);

    FOR_EACH_LEVEL (kernels) {
        FftPlan plan;
        CHECK_THAT(pp_fft_plan_init(&plan, n, kernels->lanes, single));
        pp_fft_arrange_gains(&plan, single, gains, arranged);
        memcpy(work, input, 2 * n * sizeof(float));
        if (single)
            kernels->filter_single(&plan, arranged, work, &(Upcoming){0});
        else
            kernels->filter_pair(&plan, arranged, work, work + n, &(Upcoming){0});
        Miss miss = {0};
        for (size_t i = 0; i < n; i++)
            add_complex_miss(&miss, work[i], single ? 0 : work[n + i], expected[i]);
        CHECK(miss_in_db(miss) < FLOAT_LIMIT_DB, "%s, %zu points: %.1f dB\n", pipeprep_cpu_name(kernels->level), n,
              miss_in_db(miss));
        pp_fft_plan_free(&plan);
    }
    free(input), free(work), free(arranged), free(gains), free(bins), free(expected);
}

TEST(every_level_filters_as_the_dft_does)
{
    for (size_t n = FFT_MIN_SIZE; n <= 4096; n *= 2) {
        check_filtering(n, false);
        check_filtering(n, true);
    }
}

TEST(two_for_one_transform_has_its_bins_in_order)
{
    for (size_t n = 4; n <= 2048; n *= 2) {
        float *x = random_floats(n);
        double *data = test_memory(n, sizeof *data);
        for (size_t i = 0; i < n; i++)
            data[i] = x[i];
        double complex *bins = spectrum_of(x, NULL, n);
        CHECK_THAT(pp_real_fft(data, n));
        Miss miss = {0};
        add_complex_miss(&miss, data[0], data[1], creal(bins[0]) + creal(bins[n / 2]) * I);
        for (size_t k = 1; k < n / 2; k++)
            add_complex_miss(&miss, data[2 * k], data[2 * k + 1], bins[k]);
        CHECK(miss_in_db(miss) < -270, "%zu points: %.1f dB\n", n, miss_in_db(miss));
        CHECK_THAT(pp_real_inverse_fft(data, n));
        for (size_t i = 0; i < n; i++)
            CHECK_NEAR(data[i], x[i], 1e-14);
        free(x), free(data), free(bins);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(complex_transform_leaves_bins_bit_reversed),
        cmocka_unit_test(real_transform_packs_dc_and_nyquist_first),
        cmocka_unit_test(every_level_filters_as_the_dft_does),
        cmocka_unit_test(two_for_one_transform_has_its_bins_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
