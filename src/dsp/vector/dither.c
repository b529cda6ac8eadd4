/* The dither of dsp/dither.h, LANES frames at a time.
 *
 * Each lane is one frame, and holds that frame's r[0]. The other three numbers are fixed multiples of it, and any
 * number of the generator's steps fold into one multiply and one add. So a vector needs four multiplies, and the noise
 * is exactly that of the scalar code. */
#include "dsp/dither.h"
#include "dsp/scalar.h"
#include "dsp/vector/vocabulary.h"

/* A vector multiply takes up to ten cycles, longer than the rest of a step. Two vectors take turns, so that each has
 * two steps' time to jump ahead. */
enum { JUMP = 2 * LANES };

typedef struct {
    Words now, next;
    uint32_t jump_factor, jump_offset;
} Generator;

INLINE Words times(Words values, uint32_t factor)
{
#if LANES == 4 && defined(__SSE2__)
    /* SSE2 multiplies only lanes 0 and 2. All four multiplies of a step share the shuffles that put values there. */
    const __m128i early = _mm_shuffle_epi32((__m128i)values, _MM_SHUFFLE(1, 1, 0, 0));
    const __m128i late = _mm_shuffle_epi32((__m128i)values, _MM_SHUFFLE(3, 3, 2, 2));
    const __m128i factors = _mm_set1_epi32((int32_t)factor);
    return (Words)every_other((Floats)_mm_mul_epu32(early, factors), (Floats)_mm_mul_epu32(late, factors), false);
#else
    return values * factor;
#endif
}

INLINE Generator start(uint32_t state)
{
    const uint32_t first = state * LCG_0;
    uint32_t numbers[JUMP];
    uint32_t factor = 1, offset = 0;
    for (size_t frame = 0; frame < JUMP; frame++) {
        numbers[frame] = first * factor + offset;
        factor *= LCG_0;
        offset = (offset + 1) * LCG_0;
    }
    return (Generator){(Words)load(numbers), (Words)load(numbers + LANES), factor, offset};
}

INLINE void advance(Generator *generator)
{
    const Words later = times(generator->now, generator->jump_factor) + generator->jump_offset;
    generator->now = generator->next;
    generator->next = later;
}

/* Each frame's state, times one of the four multipliers. */
INLINE Words draw(const Generator *generator, uint32_t multiplier)
{
    if (multiplier == LCG_0)
        return generator->now;
    return times(generator->now, multiplier * LCG_0_INVERSE);
}

/* The dithered samples, still with their fraction. */
INLINE Words add_noise(Floats scaled, Words first, Words second)
{
    const Words noise = (first >> (32 - DITHER_FRACTION)) + (second >> (32 - DITHER_FRACTION));
    return (Words) __builtin_convertvector(scaled, Ints) + noise + (uint32_t)DITHER_OFFSET;
}

/* Drops the fractions. A stereo frame fills one lane, left in its low half, so no lane has to move. */
INLINE Words interleave(Words left, Words right)
{
    const Words low = left >> DITHER_FRACTION;
    const Words high = right << (16 - DITHER_FRACTION);
#if LANES == 16
    return (Words)_mm512_mask_blend_epi16(0xAAAAAAAA, (__m512i)low, (__m512i)high);
#elif LANES == 8
    return (Words)_mm256_blend_epi16((__m256i)low, (__m256i)high, 0xAA);
#else
    return (low & 0xFFFFu) | (high & 0xFFFF0000u);
#endif
}

/* A pipe's filtered audio seldom fits in L2, and the processor does not ask for it early enough by itself. Four lanes
 * are too slow to be kept waiting. Asking beyond the audio's end does no harm. */
INLINE void fetch_ahead(const float *samples)
{
    enum { DISTANCE = 2048 };
    if (LANES > 4)
        prefetch((uintptr_t)samples + DISTANCE);
}

/* These two take whole vectors, and return the next state. */
static uint32_t dither_pair(const float *left, const float *right, size_t count, float gain, uint32_t state,
                            int16_t *pcm)
{
    Generator generator = start(state);
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i += LANES) {
        fetch_ahead(left + i);
        fetch_ahead(right + i);
        const Words low = add_noise(load(left + i) * gain, draw(&generator, LCG_0), draw(&generator, LCG_2));
        const Words high = add_noise(load(right + i) * gain, draw(&generator, LCG_1), draw(&generator, LCG_3));
        store(pcm + 2 * i, (Floats)interleave(low, high));
        advance(&generator);
    }
    return generator.now[0] * LCG_0_INVERSE;
}

static uint32_t dither_single(const float *samples, size_t count, float gain, uint32_t state, int16_t *pcm)
{
    Generator generator = start(state);
#pragma GCC unroll 2
    for (size_t i = 0; i < count; i += LANES) {
        fetch_ahead(samples + i);
        const Words wide = add_noise(load(samples + i) * gain, draw(&generator, LCG_0), draw(&generator, LCG_2));
        const Shorts narrow = __builtin_convertvector(wide >> DITHER_FRACTION, Shorts);
        memcpy(pcm + i, &narrow, sizeof narrow);
        advance(&generator);
    }
    return generator.now[0] * LCG_0_INVERSE;
}

uint32_t AT_LEVEL(pp_dither)(const float *left, const float *right, size_t count, float gain, uint32_t state,
                             int16_t *pcm)
{
    const size_t done = count / LANES * LANES;
    if (!right) {
        state = dither_single(left, done, gain * DITHER_UNIT, state, pcm);
        return pp_scalar_dither(left + done, NULL, count - done, gain, state, pcm + done);
    }

    state = dither_pair(left, right, done, gain * DITHER_UNIT, state, pcm);
    return pp_scalar_dither(left + done, right + done, count - done, gain, state, pcm + 2 * done);
}
