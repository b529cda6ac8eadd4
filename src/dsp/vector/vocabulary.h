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
#if LANES == 4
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

/* LANES packed 24-bit samples, each in the top of its lane. Reads a whole vector's worth of bytes. */
INLINE Ints load_24_bit(const uint8_t *from)
{
#define SOURCE_BYTES(lane) (int32_t)(0x02010000u + 0x03030300u * (unsigned)(lane))
#if LANES == 16
    const Ints picks = {EACH_LANE(SOURCE_BYTES)};
    return (Ints)_mm512_maskz_permutexvar_epi8(0xEEEEEEEEEEEEEEEEu, (__m512i)picks, (__m512i)load(from));
#elif LANES == 8
    /* Bytes move only within each half, so the upper half is loaded where its samples start. */
    const Ints picks = (Ints){FOUR_FROM(SOURCE_BYTES, 0), FOUR_FROM(SOURCE_BYTES, 0)} | 0x80;
    return (Ints)_mm256_shuffle_epi8(_mm256_loadu2_m128i((const void *)(from + 12), (const void *)from),
                                     (__m256i)picks);
#else
    return (Ints)((Words){le32(from), le32(from + 3), le32(from + 6), le32(from + 9)} << 8);
#endif
}

void AT_LEVEL(pp_filter_pair)(const FftPlan *plan, const float *gains, float *left, float *right,
                              const Upcoming *upcoming);
void AT_LEVEL(pp_filter_single)(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming);
double AT_LEVEL(pp_dot)(const double *a, const double *b, size_t count);
void AT_LEVEL(pp_prediction_errors)(const float *samples, size_t count, const float *filter, size_t order,
                                    float *errors);

#endif
