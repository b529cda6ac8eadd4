/* Runs a group of tests once for each level that this processor has. */
#ifndef PP_TESTS_UNIT_DSP_LEVELS_H
#define PP_TESTS_UNIT_DSP_LEVELS_H

#include "support/testing.h"

/* The level under test. */
static const Kernels *kernels;

#define run_at_every_level(tests) run_groups(tests, COUNT_OF(tests))

static inline int run_groups(const struct CMUnitTest *tests, size_t count)
{
    int failures = 0;
    for (kernels = &pp_kernels_scalar; kernels; kernels = next_level(kernels)) {
        const char *name = pipeprep_cpu_name(kernels->level);
        print_message("# level %s\n", name);
        failures += _cmocka_run_group_tests(name, tests, count, NULL, NULL);
    }
    return failures;
}

enum { EXACT_DB = 1000 };

/* How far the error lies below the signal, in whole dB, so that assert_in_range() shows it. Not a number gives 0. */
static inline unsigned accuracy_db(Miss miss)
{
    return (unsigned)fmin(fmax(-miss_in_db(miss), 0), EXACT_DB);
}

/* Equality to the last bit, which assert_float_equal() does not ask for. */
#define assert_same_bits(value, expected) assert_int_equal(bits_of_double(value), bits_of_double(expected))

static inline uint64_t bits_of_double(double value)
{
    return le64((const uint8_t *)&value);
}

#endif
