/* The few vector operations that the kernels are written in. The files in this folder are compiled once for each
 * level, with LANES set to 4 (SSE2, NEON), 8 (AVX2) or 16 (AVX-512). */
#ifndef PP_DSP_VECTOR_VOCABULARY_H
#define PP_DSP_VECTOR_VOCABULARY_H

#include "dsp/kernels.h"

#if defined(__SSE2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define INLINE static inline __attribute__((always_inline))

typedef float Floats __attribute__((vector_size(4 * LANES)));
typedef int32_t Ints __attribute__((vector_size(4 * LANES)));
typedef uint32_t Words __attribute__((vector_size(4 * LANES)));
typedef int16_t Shorts __attribute__((vector_size(2 * LANES)));

/* EACH_LANE(f) is f(0), f(1) ... for every lane. */
#define FOUR_FROM(f, i) f(i), f((i) + 1), f((i) + 2), f((i) + 3)
#if defined(LEVEL_NEON)
#define EACH_LANE(f) FOUR_FROM(f, 0)
#define AT_LEVEL(name) name##_neon
#define LEVEL PIPEPREP_CPU_NEON
#elif LANES == 4
#define EACH_LANE(f) FOUR_FROM(f, 0)
#define AT_LEVEL(name) name##_baseline
#define LEVEL PIPEPREP_CPU_BASELINE
#elif LANES == 8
#define EACH_LANE(f) FOUR_FROM(f, 0), FOUR_FROM(f, 4)
#define AT_LEVEL(name) name##_avx2
#define LEVEL PIPEPREP_CPU_AVX2
#else
#define EACH_LANE(f) FOUR_FROM(f, 0), FOUR_FROM(f, 4), FOUR_FROM(f, 8), FOUR_FROM(f, 12)
#define AT_LEVEL(name) name##_avx512
#define LEVEL PIPEPREP_CPU_AVX512
#endif

/* Lane i of the result is lane pick(i) of `a` followed by `b`. */
#if defined(__clang__)
#define SHUFFLE(a, b, pick) __builtin_shufflevector(a, b, EACH_LANE(pick))
#else
#define SHUFFLE(a, b, pick) __builtin_shuffle(a, b, (Ints){EACH_LANE(pick)})
#endif

/* GCC would turn a memcpy of this size into narrower moves through the stack. */
typedef float LooseFloats __attribute__((vector_size(4 * LANES), aligned(1), may_alias));

INLINE Floats load(const void *from)
{
    return *(const LooseFloats *)from;
}

INLINE void store(void *to, Floats value)
{
    *(LooseFloats *)to = value;
}

/* The address is a number because it need not lie in any object. */
INLINE void prefetch(uintptr_t address)
{
    __builtin_prefetch((const void *)address); /* NOLINT(performance-no-int-to-ptr) */
}

INLINE Floats magnitude(Floats value)
{
    return (Floats)((Ints)value & INT32_MAX);
}

INLINE Floats larger(Floats a, Floats b)
{
#if LANES == 16
    return _mm512_max_ps(a, b);
#elif LANES == 8
    return _mm256_max_ps(a, b);
#elif defined(__SSE2__)
    return _mm_max_ps(a, b);
#elif defined(__aarch64__)
    return vmaxq_f32(a, b);
#else
    const Ints first = a > b;
    return (Floats)(((Ints)a & first) | ((Ints)b & ~first));
#endif
}

#define LANE_AT_1(i) ((i) ^ 1)
#define LANE_AT_2(i) ((i) ^ 2)
#define LANE_AT_4(i) ((i) ^ 4)
#define LANE_AT_8(i) ((i) ^ 8)

/* Each lane meets the one at half the width, then at a quarter, and so on. */
INLINE float largest_lane(Floats values)
{
#if LANES >= 16
    values = larger(values, SHUFFLE(values, values, LANE_AT_8));
#endif
#if LANES >= 8
    values = larger(values, SHUFFLE(values, values, LANE_AT_4));
#endif
    values = larger(values, SHUFFLE(values, values, LANE_AT_2));
    values = larger(values, SHUFFLE(values, values, LANE_AT_1));
    return values[0];
}

#define EVEN(i) (2 * (i))
#define ODD(i) (2 * (i) + 1)

/* The even or the odd lanes of `early` followed by `late`. */
INLINE Floats every_other(Floats early, Floats late, bool odd)
{
#if LANES == 8
    /* GCC would use two slow permutes across the halves for each, where one quick one does. */
    const Floats mixed = odd ? _mm256_shuffle_ps(early, late, 0xDD) : _mm256_shuffle_ps(early, late, 0x88);
    return (Floats)_mm256_permute4x64_pd((__m256d)mixed, 0xD8);
#else
    return odd ? SHUFFLE(early, late, ODD) : SHUFFLE(early, late, EVEN);
#endif
}

/* The kernels that streams.c gathers from the other files; kernels.h describes them. */
float AT_LEVEL(pp_filter_pair)(const FftPlan *plan, const float *gains, Planes block, const Kept *kept,
                               const Upcoming *upcoming);
void AT_LEVEL(pp_filter_single)(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming);
uint32_t AT_LEVEL(pp_dither)(const float *left, const float *right, size_t count, float gain, uint32_t state,
                             int16_t *pcm);
double AT_LEVEL(pp_dot)(const double *a, const double *b, size_t count);
void AT_LEVEL(pp_reflect)(double *forward, double *backward, size_t count, double reflection);
void AT_LEVEL(pp_prediction_errors)(const float *samples, size_t count, const float *filter, size_t order,
                                    float *errors);
void AT_LEVEL(pp_weigh_rows)(const Weighting *weighting, WeightedRows *rows);

#endif
