/* Cyclic convolution in place, with no reordering pass.
 *
 * Layout: real and imaginary parts lie in two arrays, so a vector holds LANES neighbouring points and a pass needs no
 * shuffles. Radix-4 decimation-in-frequency passes split the block depth first, which keeps most of the work in L1,
 * down to leaves of four vectors. A leaf finishes the forward transform, multiplies and starts the inverse without
 * leaving the registers. Decimation-in-time passes then undo the splits. */
#include "dsp/vector/vocabulary.h"

enum { LEAF = 4 * LANES };

typedef struct {
    Floats re, im;
} Points;

typedef struct {
    Points a, b, c, d;
} Four;

INLINE Points plus(Points x, Points y)
{
    return (Points){x.re + y.re, x.im + y.im};
}

INLINE Points minus(Points x, Points y)
{
    return (Points){x.re - y.re, x.im - y.im};
}

/* x + j y */
INLINE Points plus_j(Points x, Points y)
{
    return (Points){x.re - y.im, x.im + y.re};
}

INLINE Points minus_j(Points x, Points y)
{
    return (Points){x.re + y.im, x.im - y.re};
}

/* The twiddle of the given power, from a group in one of the plan's tables. */
INLINE Points twiddle(const float *group, size_t power)
{
    return (Points){load(group + (2 * power - 2) * LANES), load(group + (2 * power - 1) * LANES)};
}

INLINE Points turn(Points x, Points w)
{
    return (Points){x.re * w.re - x.im * w.im, x.re * w.im + x.im * w.re};
}

INLINE Points turn_back(Points x, Points w)
{
    return (Points){x.re * w.re + x.im * w.im, x.im * w.re - x.re * w.im};
}

INLINE Points load_points(const float *re, const float *im, size_t at)
{
    return (Points){load(re + at), load(im + at)};
}

INLINE void store_points(float *re, float *im, size_t at, Points x)
{
    store(re + at, x.re);
    store(im + at, x.im);
}

INLINE Four load_four(const float *re, const float *im, size_t stride)
{
    return (Four){load_points(re, im, 0), load_points(re, im, stride), load_points(re, im, 2 * stride),
                  load_points(re, im, 3 * stride)};
}

INLINE void store_four(float *re, float *im, size_t stride, Four x)
{
    store_points(re, im, 0, x.a);
    store_points(re, im, stride, x.b);
    store_points(re, im, 2 * stride, x.c);
    store_points(re, im, 3 * stride, x.d);
}

/* A four-point DFT, leaving bins 0, 2, 1, 3 as two radix-2 stages would. */
INLINE Four split(Four x)
{
    const Points even = plus(x.a, x.c), odd = plus(x.b, x.d), even_less = minus(x.a, x.c), odd_less = minus(x.b, x.d);
    return (Four){plus(even, odd), minus(even, odd), minus_j(even_less, odd_less), plus_j(even_less, odd_less)};
}

INLINE Four merge(Four x)
{
    const Points even = plus(x.a, x.b), odd = minus(x.a, x.b), sum = plus(x.c, x.d), difference = minus(x.c, x.d);
    return (Four){plus(even, sum), plus_j(odd, difference), minus(even, sum), minus_j(odd, difference)};
}

INLINE Four split_and_turn(Four x, const float *group)
{
    x = split(x);
    return (Four){x.a, turn(x.b, twiddle(group, 2)), turn(x.c, twiddle(group, 1)), turn(x.d, twiddle(group, 3))};
}

INLINE Four turn_back_and_merge(Four x, const float *group)
{
    return merge((Four){x.a, turn_back(x.b, twiddle(group, 2)), turn_back(x.c, twiddle(group, 1)),
                        turn_back(x.d, twiddle(group, 3))});
}

/* A quad is four lanes: 128 bits, within which shuffles are cheap everywhere. */
#define EVEN_LANES(i) ((i) / 4 * 4 + (i) % 2 * 2 + (i) % 4 / 2 * LANES)
#define ODD_LANES(i) (EVEN_LANES(i) + 1)
#define EVEN_QUADS(i) ((i) / 4 * 8 + (i) % 4)
#define ODD_QUADS(i) (EVEN_QUADS(i) + 4)

#define PICK(x, y, pick) ((Points){SHUFFLE((x).re, (y).re, pick), SHUFFLE((x).im, (y).im, pick)})
#define UNZIP(x, even, odd)                                                                                            \
    ((Four){PICK((x).a, (x).b, even), PICK((x).c, (x).d, even), PICK((x).a, (x).b, odd), PICK((x).c, (x).d, odd)})

/* Within each quad, swaps the index of the vector with that of the lane. Unzipping twice does that. */
INLINE Four transpose_lanes(Four x)
{
    x = UNZIP(x, EVEN_LANES, ODD_LANES);
    return UNZIP(x, EVEN_LANES, ODD_LANES);
}

/* Each vector comes in as one transform of LANES points. Each quad goes out as one transform of four. */
#if LANES == 16
INLINE Four transpose_quads(Four x)
{
    x = UNZIP(x, EVEN_QUADS, ODD_QUADS);
    return UNZIP(x, EVEN_QUADS, ODD_QUADS);
}

INLINE Four split_to_quads(Four x, const float *across)
{
    return split_and_turn(transpose_quads(x), across);
}

INLINE Four merge_from_quads(Four x, const float *across)
{
    return transpose_quads(turn_back_and_merge(x, across));
}
#elif LANES == 8
INLINE Four split_to_quads(Four x, const float *across)
{
    const Points w = twiddle(across, 1);
    x = (Four){PICK(x.a, x.c, EVEN_QUADS), PICK(x.a, x.c, ODD_QUADS), PICK(x.b, x.d, EVEN_QUADS),
               PICK(x.b, x.d, ODD_QUADS)};
    return (Four){plus(x.a, x.b), turn(minus(x.a, x.b), w), plus(x.c, x.d), turn(minus(x.c, x.d), w)};
}

INLINE Four merge_from_quads(Four x, const float *across)
{
    const Points b = turn_back(x.b, twiddle(across, 1)), d = turn_back(x.d, twiddle(across, 1));
    x = (Four){plus(x.a, b), minus(x.a, b), plus(x.c, d), minus(x.c, d)};
    return UNZIP(x, EVEN_QUADS, ODD_QUADS);
}
#else
#define split_to_quads(x, across) (x)
#define merge_from_quads(x, across) (x)
#endif

INLINE Points scaled(Points x, const float *gains, size_t vector)
{
    const Floats gain = load(gains + vector * LANES);
    return (Points){x.re * gain, x.im * gain};
}

/* Two leaves at a time, step by step: each is one long chain of dependent operations, and the other fills the gaps. */
INLINE void filter_two_leaves(const FftPlan *plan, const float *gains, Four *leaves)
{
    const float *group = plan->radix4[log2_of(LEAF)];
#define BOTH(step)                                                                                                     \
    _Pragma("GCC unroll 2") for (size_t i = 0; i < 2; i++)                                                             \
    {                                                                                                                  \
        const Four x = leaves[i];                                                                                      \
        leaves[i] = step;                                                                                              \
    }
    BOTH(split_and_turn(x, group))
    BOTH(split_to_quads(x, plan->across))
    BOTH(split(transpose_lanes(x)))
    BOTH(merge((Four){scaled(x.a, gains, 4 * i), scaled(x.b, gains, 4 * i + 1), scaled(x.c, gains, 4 * i + 2),
                      scaled(x.d, gains, 4 * i + 3)}))
    BOTH(transpose_lanes(x))
    BOTH(merge_from_quads(x, plan->across))
    BOTH(turn_back_and_merge(x, group))
}

static void filter_leaves(const FftPlan *plan, const float *gains, float *re, float *im, size_t count)
{
    for (size_t at = 0; at < count; at += 2 * (size_t)LEAF) {
        Four leaves[2] = {load_four(re + at, im + at, LANES), load_four(re + at + LEAF, im + at + LEAF, LANES)};
        filter_two_leaves(plan, gains + at, leaves);
        store_four(re + at, im + at, LANES, leaves[0]);
        store_four(re + at + LEAF, im + at + LEAF, LANES, leaves[1]);
    }
}

/* The radix-2 pass that an odd power of two needs. It comes last, where the data is already in L1. */
static void filter_double_leaves(const FftPlan *plan, const float *gains, float *re, float *im, size_t count)
{
    const float *table = plan->radix2[log2_of(LEAF) + 1];
    for (size_t i = 0; i < LEAF; i += LANES) {
        const Points w = twiddle(table + 2 * i, 1);
        for (size_t at = i; at < count; at += 2 * (size_t)LEAF) {
            const Points low = load_points(re, im, at), high = load_points(re, im, at + LEAF);
            store_points(re, im, at, plus(low, high));
            store_points(re, im, at + LEAF, turn(minus(low, high), w));
        }
    }
    filter_leaves(plan, gains, re, im, count);
    for (size_t i = 0; i < LEAF; i += LANES) {
        const Points w = twiddle(table + 2 * i, 1);
        for (size_t at = i; at < count; at += 2 * (size_t)LEAF) {
            const Points low = load_points(re, im, at), high = turn_back(load_points(re, im, at + LEAF), w);
            store_points(re, im, at, plus(low, high));
            store_points(re, im, at + LEAF, minus(low, high));
        }
    }
}

/* `n` is at least two leaves. */
static void filter_complex(const FftPlan *plan, const float *gains, float *re, float *im, size_t n)
{
    if (n == 2 * (size_t)LEAF) {
        filter_double_leaves(plan, gains, re, im, n);
        return;
    }
    const size_t quarter = n / 4;
    const float *table = plan->radix4[log2_of(n)];
    for (size_t i = 0; i < quarter; i += LANES)
        store_four(re + i, im + i, quarter, split_and_turn(load_four(re + i, im + i, quarter), table + 6 * i));

    if (quarter == LEAF)
        filter_leaves(plan, gains, re, im, n);
    else if (quarter == 2 * (size_t)LEAF)
        filter_double_leaves(plan, gains, re, im, n);
    else
        for (size_t at = 0; at < n; at += quarter)
            filter_complex(plan, gains + at, re + at, im + at, quarter);

    for (size_t i = 0; i < quarter; i += LANES)
        store_four(re + i, im + i, quarter, turn_back_and_merge(load_four(re + i, im + i, quarter), table + 6 * i));
}

void AT_LEVEL(pp_filter_pair)(const FftPlan *plan, const float *gains, float *left, float *right)
{
    filter_complex(plan, gains, left, right, plan->size);
}

/* The real decimation-in-frequency transform; see pp_scalar_real_fft(). Its last levels are narrower than a leaf, so
 * what remains of the even bins goes through a complex transform with no imaginary part. */
static void filter_real(const FftPlan *plan, const float *gains, float *samples, size_t n)
{
    if (n == 4 * (size_t)LEAF) {
        _Alignas(64) float nothing[4 * LEAF] = {0};
        filter_complex(plan, gains, samples, nothing, n);
        return;
    }
    const size_t quarter = n / 4;
    float *const low = samples + quarter, *const re = low + quarter, *const im = re + quarter;
    const float *table = plan->radix2[log2_of(n)];
    for (size_t i = 0; i < quarter; i += LANES) {
        const Points first = load_points(samples, low, i), second = load_points(re, im, i);
        store_points(samples, low, i, plus(first, second));
        store_points(re, im, i, turn((Points){first.re - second.re, second.im - first.im}, twiddle(table + 2 * i, 1)));
    }
    filter_complex(plan, gains + n / 2, re, im, quarter);
    filter_real(plan, gains, samples, n / 2);
    for (size_t i = 0; i < quarter; i += LANES) {
        const Points sum = load_points(samples, low, i);
        const Points y = turn_back(load_points(re, im, i), twiddle(table + 2 * i, 1));
        store_points(samples, low, i, (Points){sum.re + y.re, sum.im - y.im});
        store_points(re, im, i, (Points){sum.re - y.re, sum.im + y.im});
    }
}

void AT_LEVEL(pp_filter_single)(const FftPlan *plan, const float *gains, float *samples)
{
    filter_real(plan, gains, samples, plan->size);
}
