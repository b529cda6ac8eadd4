/* cmocka, a seeded generator, and the levels that this processor runs. */
#ifndef PP_TESTS_TESTING_H
#define PP_TESTS_TESTING_H

#include "dsp/kernels.h"
#include "os/system.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

/* On Windows cmocka's own printing lacks formats such as %zu. */
#define print_error(...) fprintf(stderr, __VA_ARGS__)
#define print_message(...) printf(__VA_ARGS__)

#define TEST(name) static void name(void **fixture __attribute__((unused)))

/* cmocka leaves a failed test by longjmp, which analysers cannot see. */
#define CHECK(condition, ...) ((condition) ? (void)0 : (print_error(__VA_ARGS__), fail(), abort()))
#define CHECK_THAT(condition) CHECK(condition, "not true: %s\n", #condition)
#define CHECK_NEAR(value, expected, tolerance)                                                                         \
    CHECK(fabs((double)(value) - (double)(expected)) <= (tolerance), "%s is %.12g, not %.12g\n", #value,               \
          (double)(value), (double)(expected))

/* The next level that this processor runs, or NULL. */
static inline const Kernels *next_level(const Kernels *kernels)
{
    for (pipeprep_cpu level = kernels->level + 1; pipeprep_cpu_name(level); level++) {
        const Kernels *next = pp_kernels(level);
        if (next->level == level)
            return next;
    }
    return NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FOR_EACH_LEVEL(kernels)                                                                                        \
    for (const Kernels *kernels = &pp_kernels_scalar; kernels; kernels = next_level(kernels))
/* NOLINTEND(bugprone-macro-parentheses) */

/* SplitMix64. The seed is printed, and PIPEPREP_TEST_SEED sets it. */
static inline uint64_t random_bits(void)
{
    static uint64_t state;
    static bool is_seeded;
    if (!is_seeded) {
        const char *given = getenv("PIPEPREP_TEST_SEED");
        state = given ? strtoull(given, NULL, 10) : 1;
        is_seeded = true;
        printf("# PIPEPREP_TEST_SEED=%llu\n", (unsigned long long)state);
    }
    uint64_t mixed = state += 0x9E3779B97F4A7C15u;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9u;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBu;
    return mixed ^ mixed >> 31;
}

static inline size_t random_below(size_t limit)
{
    return (size_t)(random_bits() % limit);
}

/* From -1 to 1. */
static inline double random_real(void)
{
    return (double)(int64_t)random_bits() * 0x1p-63;
}

/* Zeroed and aligned, for pp_aligned_free(). */
static inline void *test_memory(size_t count, size_t size)
{
    const size_t bytes = round_up(count * size + 1, 64);
    void *memory = pp_aligned_alloc(bytes);
    CHECK_THAT(memory);
    return memset(memory, 0, bytes);
}

static inline float *random_floats(size_t count)
{
    float *values = test_memory(count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = (float)random_real();
    return values;
}

/* The power of an error beside that of the right answer. */
typedef struct {
    double error, signal;
} Miss;

static inline void add_miss(Miss *miss, double value, double expected)
{
    miss->error += (value - expected) * (value - expected);
    miss->signal += expected * expected;
}

static inline double miss_in_db(Miss miss)
{
    return 10 * log10(miss.error / miss.signal);
}

#endif
