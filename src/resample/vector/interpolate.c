/* Each lane makes one new frame. The weights come from polynomials, so only the taps have to be gathered. */
#include "dsp/vector/vocabulary.h"
#include "resample/interpolation.h"

enum { BATCH = 256 }; /* frames */

/* Where the lanes read: the point at or before each position, and the fraction less one half. */
typedef struct {
    Words point; /* unsigned, because spare lanes can hold anything */
    Floats x;
} Positions;

/* Finding a batch's positions first keeps their long chain of operations out of the main loop. */
typedef struct {
    int32_t points[BATCH];
    float x[BATCH];
} Batch;

/* The kernel's terms, each in every lane. */
typedef struct {
    Floats even[TAPS / 2][KERNEL_TERMS], odd[TAPS / 2][KERNEL_TERMS];
} Terms;

typedef struct {
    Floats tap[TAPS];
} Weights;

INLINE Floats in_every_lane(float value)
{
#define VALUE(lane) value
    return (Floats){EACH_LANE(VALUE)};
}

INLINE void spread_terms(const float *terms, size_t count, Floats *spread)
{
    for (size_t i = 0; i < count; i++)
        spread[i] = in_every_lane(terms[i]);
}

INLINE Floats polynomial(const Floats *terms, size_t count, Floats x)
{
    Floats sum = terms[count - 1];
#pragma GCC unroll 8
    for (size_t i = 2; i <= count; i++)
        sum = sum * x + terms[count - i];
    return sum;
}

INLINE float fraction_of(int64_t position)
{
    return (float)(position & (SWEEP_UNIT - 1)) * (1.0f / (float)SWEEP_UNIT);
}

/* The lanes' distances from the first. Whole points are kept apart, since a float could not hold both parts exactly. */
INLINE Positions spread_lanes(int64_t step)
{
#define WHOLE(lane) (uint32_t)((lane)*step / SWEEP_UNIT)
#define FRACTION(lane) (fraction_of((lane)*step) - 0.5f)
    return (Positions){{EACH_LANE(WHOLE)}, {EACH_LANE(FRACTION)}};
}

/* Adding 1.5 * 2^23 rounds a small float to a whole number, which then stands in its low bits. */
INLINE Positions carry(Positions loose)
{
    const Floats rounder = in_every_lane(0x1.8p23f), rounded = loose.x + rounder;
    const Words carried = (Words)rounded - (Words)rounder;
    return (Positions){loose.point + carried, loose.x - (rounded - rounder)};
}

/* Fills whole vectors. Spare lanes read where the last frame does. */
INLINE void locate(const Sweep *sweep, Positions lanes, size_t first, size_t count, Batch *batch)
{
#define LANE_NUMBER(lane) (float)(lane)
    Floats bend[BEND_TERMS], frames = (Floats){EACH_LANE(LANE_NUMBER)} + (float)first;
    spread_terms(sweep->bend, BEND_TERMS, bend);

    int64_t position = sweep->start + (int64_t)first * sweep->step;
    for (size_t i = 0; i < count; i += LANES) {
        const Floats x = lanes.x + fraction_of(position) + frames * polynomial(bend, BEND_TERMS, frames);
        const Positions at = carry((Positions){lanes.point + (uint32_t)(position / SWEEP_UNIT), x});
        store(batch->points + i, (Floats)at.point);
        store(batch->x + i, at.x);
        position += LANES * sweep->step;
        frames += (float)LANES;
    }

    for (size_t spare = count; spare % LANES != 0; spare++)
        batch->points[spare] = batch->points[count - 1];
}

INLINE Weights weights_at(const Terms *kernel, Floats x)
{
    Weights weights;
    const Floats square = x * x;
#pragma GCC unroll 4
    for (size_t tap = 0; tap < TAPS / 2; tap++) {
        const Floats even = polynomial(kernel->even[tap], KERNEL_TERMS, square);
        const Floats odd = polynomial(kernel->odd[tap], KERNEL_TERMS, square);
        weights.tap[tap] = even + x * odd;
        weights.tap[TAPS - 1 - tap] = even - x * odd;
    }
    return weights;
}

/* A quad is four lanes. Quad q of the result holds the four samples from points[4 q] on. */
INLINE Floats load_quads(const float *samples, const int32_t *points)
{
#if LANES == 16
    const __m256 low = _mm256_loadu2_m128(samples + points[4], samples + points[0]);
    const __m256 high = _mm256_loadu2_m128(samples + points[12], samples + points[8]);
    return _mm512_insertf32x8(_mm512_castps256_ps512(low), high, 1);
#elif LANES == 8
    return _mm256_loadu2_m128(samples + points[4], samples + points[0]);
#else
    return load(samples + points[0]);
#endif
}

#define ZIP_LOW(i) ((i) / 4 * 4 + (i) % 4 / 2 + (i) % 2 * LANES)
#define ZIP_HIGH(i) (ZIP_LOW(i) + 2)
#define LOW_PAIRS(i) ((i) / 4 * 4 + (i) % 2 + (i) % 4 / 2 * LANES)
#define HIGH_PAIRS(i) (LOW_PAIRS(i) + 2)

/* Loads four taps for each frame, and transposes them, so that each vector holds one tap of every frame. */
INLINE Floats weigh_four(const float *samples, const int32_t *points, const Floats *weights)
{
    const Floats a = load_quads(samples, points), b = load_quads(samples, points + 1);
    const Floats c = load_quads(samples, points + 2), d = load_quads(samples, points + 3);
    const Floats early_ab = SHUFFLE(a, b, ZIP_LOW), early_cd = SHUFFLE(c, d, ZIP_LOW);
    const Floats late_ab = SHUFFLE(a, b, ZIP_HIGH), late_cd = SHUFFLE(c, d, ZIP_HIGH);

    Floats sum = weights[0] * SHUFFLE(early_ab, early_cd, LOW_PAIRS);
    sum += weights[1] * SHUFFLE(early_ab, early_cd, HIGH_PAIRS);
    sum += weights[2] * SHUFFLE(late_ab, late_cd, LOW_PAIRS);
    return sum + weights[3] * SHUFFLE(late_ab, late_cd, HIGH_PAIRS);
}

#if LANES == 16
/* Whether two vectors hold all the lanes' points, as they do up to a step of two. */
INLINE bool are_close(const int32_t *points)
{
    const Words distances = (Words)load(points) - (uint32_t)points[0];
    return _mm512_cmpge_epu32_mask((__m512i)distances, _mm512_set1_epi32(2 * LANES)) == 0;
}

/* One shuffle then gathers a tap. */
INLINE Floats weigh_close(const float *samples, const int32_t *points, const Weights *weights)
{
    const __m512i picks = (__m512i)((Ints)load(points) - points[0]);
    const float *first = samples + points[0];

    Floats sum = weights->tap[0] * _mm512_permutex2var_ps(load(first), picks, load(first + LANES));
#pragma GCC unroll 8
    for (size_t tap = 1; tap < TAPS; tap++)
        sum += weights->tap[tap] * _mm512_permutex2var_ps(load(first + tap), picks, load(first + tap + LANES));
    return sum;
}
#endif

INLINE Floats weigh(const float *samples, const int32_t *points, const Weights *weights)
{
    const float *first = samples - TAPS_BEFORE;
#if LANES == 16
    if (are_close(points))
        return weigh_close(first, points, weights);
#endif
    return weigh_four(first, points, weights->tap) + weigh_four(first + 4, points, weights->tap + 4);
}

INLINE void store_some(float *to, Floats value, size_t count)
{
    if (count >= LANES) {
        store(to, value);
        return;
    }

    float lanes[LANES];
    store(lanes, value);
    memcpy(to, lanes, count * sizeof *to);
}

INLINE void interpolate_batch(const Terms *kernel, const Batch *batch, size_t count, Planes from, Planes to)
{
    for (size_t i = 0; i < count; i += LANES) {
        const Weights weights = weights_at(kernel, load(batch->x + i));
        const Floats left = weigh(from.left, batch->points + i, &weights);
        if (to.right)
            store_some(to.right + i, weigh(from.right, batch->points + i, &weights), count - i);
        store_some(to.left + i, left, count - i);
    }
}

void AT_LEVEL(pp_interpolate)(const InterpolationKernel *kernel, const Sweep *sweep, Planes from, Planes to)
{
    Terms terms;
    for (size_t tap = 0; tap < TAPS / 2; tap++) {
        spread_terms(kernel->even[tap], KERNEL_TERMS, terms.even[tap]);
        spread_terms(kernel->odd[tap], KERNEL_TERMS, terms.odd[tap]);
    }

    const Positions lanes = spread_lanes(sweep->step);
    for (size_t first = 0; first < sweep->count; first += BATCH) {
        const size_t count = MIN(sweep->count - first, BATCH);
        Batch batch;
        locate(sweep, lanes, first, count, &batch);
        interpolate_batch(&terms, &batch, count, from, planes_at(to, (ptrdiff_t)first));
    }
}
