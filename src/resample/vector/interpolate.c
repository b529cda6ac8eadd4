/* Each lane makes one new frame. The weights come from polynomials, so only the taps have to be gathered. */
#include "dsp/vector/vocabulary.h"
#include "resample/interpolation.h"

/* Where the lanes read: the point at or before each position, and the fraction less one half. */
typedef struct {
    Ints point;
    Floats x;
} Positions;

typedef struct {
    Floats tap[TAPS];
} Taps;

INLINE Floats polynomial(const float *terms, size_t count, Floats x)
{
    Floats sum = terms[count - 1] * x + terms[count - 2];
#pragma GCC unroll 8
    for (size_t i = 3; i <= count; i++)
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
#define WHOLE(lane) (int32_t)((lane)*step / SWEEP_UNIT)
#define FRACTION(lane) (fraction_of((lane)*step) - 0.5f)
    return (Positions){{EACH_LANE(WHOLE)}, {EACH_LANE(FRACTION)}};
}

/* Adding 1.5 * 2^23 rounds a small float to a whole number, which then stands in its low bits. */
INLINE Positions carry(Positions loose)
{
    const Floats rounder = (Floats){0} + 0x1.8p23f, rounded = loose.x + rounder;
    return (Positions){loose.point + ((Ints)rounded - (Ints)rounder), loose.x - (rounded - rounder)};
}

INLINE Taps weights_at(const InterpolationKernel *kernel, Floats x)
{
    Taps weights;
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

INLINE Floats weigh(const float *samples, const int32_t *points, const Taps *weights)
{
    const float *first = samples - TAPS_BEFORE;
    return weigh_four(first, points, weights->tap) + weigh_four(first + 4, points, weights->tap + 4);
}

INLINE void store_some(float *to, Floats value, size_t count)
{
    if (count == LANES) {
        store(to, value);
        return;
    }
    for (size_t lane = 0; lane < count; lane++)
        to[lane] = value[lane];
}

/* Makes `count` frames, at most one for each lane. */
INLINE void interpolate_lanes(const InterpolationKernel *kernel, Positions at, Planes from, Planes to, size_t count)
{
    int32_t points[LANES];
    store(points, (Floats)at.point);
    for (size_t spare = count; spare < LANES; spare++)
        points[spare] = points[0];

    const Taps weights = weights_at(kernel, at.x);
    store_some(to.left, weigh(from.left, points, &weights), count);
    if (to.right)
        store_some(to.right, weigh(from.right, points, &weights), count);
}

INLINE Positions positions_at(const Sweep *sweep, Positions lanes, size_t frame)
{
#define LANE_NUMBER(lane) (float)(lane)
    const Floats frames = (Floats){EACH_LANE(LANE_NUMBER)} + (float)(int32_t)frame;
    const Floats bend = frames * polynomial(sweep->bend, BEND_TERMS, frames);
    const int64_t first = sweep->start + (int64_t)frame * sweep->step;
    return carry((Positions){lanes.point + (int32_t)(first >> 32), lanes.x + fraction_of(first) + bend});
}

void AT_LEVEL(pp_interpolate)(const InterpolationKernel *kernel, const Sweep *sweep, Planes from, Planes to)
{
    const Positions lanes = spread_lanes(sweep->step);
    const size_t count = sweep->count;

    size_t frame = 0;
    for (; frame + LANES <= count; frame += LANES)
        interpolate_lanes(kernel, positions_at(sweep, lanes, frame), from, planes_at(to, (ptrdiff_t)frame), LANES);
    if (frame < count)
        interpolate_lanes(kernel, positions_at(sweep, lanes, frame), from, planes_at(to, (ptrdiff_t)frame),
                          count - frame);
}
