/* Cyclic convolution in place, with no reordering pass.
 *
 * Layout: real and imaginary parts lie in two arrays, so a vector holds LANES neighbouring points and a pass needs no
 * shuffles. Radix-4 decimation-in-frequency passes split the block depth first, which keeps most of the work in L1,
 * down to leaves of four vectors. A leaf is transposed so that its last passes also run across vectors; the last
 * forward pass, the multiply and the first inverse pass are one loop. Decimation-in-time passes then undo the splits.
 */
#include "dsp/vector/vocabulary.h"

enum { LEAF = 4 * LANES, POINTS_IN_L1 = 1024, CACHE_LINE = 64 };

typedef struct {
    Floats re, im;
} Points;

typedef struct {
    Points a, b, c, d;
} Four;

/* The part of a range that is still to be fetched, and how much of it each leaf asks for. */
typedef struct {
    uintptr_t at;
    size_t step;
} Fetch;

typedef struct {
    const FftPlan *plan;
    Fetch fetches[3];
} Transform;

static Transform begin(const FftPlan *plan, const Upcoming *upcoming, size_t points)
{
    Transform transform = {.plan = plan};
    for (size_t i = 0; i < COUNT_OF(transform.fetches); i++)
        transform.fetches[i] = (Fetch){(uintptr_t)upcoming->ranges[i].data, upcoming->ranges[i].size * LEAF / points};
    return transform;
}

INLINE void fetch_more(Fetch *fetch)
{
    for (size_t done = 0; done < fetch->step; done += CACHE_LINE)
        __builtin_prefetch((const void *)(fetch->at + done)); /* NOLINT(performance-no-int-to-ptr) */
    fetch->at += fetch->step;
}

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

/* x + conj(w) y, ordered so that every product fuses with its sum. */
INLINE Points plus_turned_back(Points x, Points y, Points w)
{
    return (Points){x.re + y.re * w.re + y.im * w.im, x.im + y.im * w.re - y.re * w.im};
}

/* x - y, given x + y: one operation for each part, where turning y again would take two. */
INLINE Points other_side(Points x, Points sum)
{
    return (Points){2 * x.re - sum.re, 2 * x.im - sum.im};
}

INLINE Four turn_back_and_merge(Four x, const float *group)
{
    const Points c = turn_back(x.c, twiddle(group, 1));
    const Points even = plus_turned_back(x.a, x.b, twiddle(group, 2)), odd = other_side(x.a, even);
    const Points sum = plus_turned_back(c, x.d, twiddle(group, 3)), difference = other_side(c, sum);
    return (Four){plus(even, sum), plus_j(odd, difference), minus(even, sum), minus_j(odd, difference)};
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
INLINE Four split_to_quads(Four x, const float *across)
{
    (void)across;
    return x;
}

#define merge_from_quads split_to_quads
#endif

INLINE Points scaled(Points x, const float *gains, size_t vector)
{
    const Floats gain = load(gains + vector * LANES);
    return (Points){x.re * gain, x.im * gain};
}

/* Three short loops and not one long one: each step is a chain of dependent operations, and the processor overlaps
 * the leaves only if several fit in its window. */
static void filter_leaves(Transform *transform, const float *gains, float *re, float *im, size_t count)
{
    const float *group = transform->plan->radix4[log2_of(LEAF)], *across = transform->plan->across;
    Fetch first = transform->fetches[0], second = transform->fetches[1], third = transform->fetches[2];
    for (size_t at = 0; at < count; at += LEAF, fetch_more(&first))
        store_four(re + at, im + at, LANES,
                   split_to_quads(split_and_turn(load_four(re + at, im + at, LANES), group), across));
    for (size_t at = 0; at < count; at += LEAF, fetch_more(&second)) {
        const Four bins = split(transpose_lanes(load_four(re + at, im + at, LANES)));
        const Four filtered = {scaled(bins.a, gains + at, 0), scaled(bins.b, gains + at, 1),
                               scaled(bins.c, gains + at, 2), scaled(bins.d, gains + at, 3)};
        store_four(re + at, im + at, LANES, transpose_lanes(merge(filtered)));
    }
    for (size_t at = 0; at < count; at += LEAF, fetch_more(&third))
        store_four(re + at, im + at, LANES,
                   turn_back_and_merge(merge_from_quads(load_four(re + at, im + at, LANES), across), group));
    *transform = (Transform){transform->plan, {first, second, third}};
}

/* One radix-4 pass over each transform of `n` points among `count`. */
INLINE void pass_of_four(const FftPlan *plan, bool forward, float *re, float *im, size_t n, size_t count)
{
    const size_t quarter = n / 4;
    const float *table = plan->radix4[log2_of(n)];
    for (const float *const end = re + count; re < end; re += n, im += n) {
        for (size_t i = 0; i < quarter; i += LANES) {
            const Four x = load_four(re + i, im + i, quarter);
            store_four(re + i, im + i, quarter,
                       forward ? split_and_turn(x, table + 6 * i) : turn_back_and_merge(x, table + 6 * i));
        }
    }
}

/* The radix-2 pass that an odd power of two needs. It comes last, where the data is already in L1. */
INLINE void pass_of_two(const FftPlan *plan, bool forward, float *re, float *im, size_t count)
{
    const float *table = plan->radix2[log2_of(LEAF) + 1];
    for (size_t i = 0; i < LEAF; i += LANES) {
        const Points w = twiddle(table + 2 * i, 1);
        for (size_t at = i; at < count; at += 2 * (size_t)LEAF) {
            const Points low = load_points(re, im, at), high = load_points(re, im, at + LEAF);
            const Points sum = forward ? plus(low, high) : plus_turned_back(low, high, w);
            store_points(re, im, at, sum);
            store_points(re, im, at + LEAF, forward ? turn(minus(low, high), w) : other_side(low, sum));
        }
    }
}

/* Filters each transform of `n` points among `count`. Those that fit in L1 together go through each pass together. */
static void filter_complex(Transform *transform, const float *gains, float *re, float *im, size_t n, size_t count)
{
    if (n < count && count > POINTS_IN_L1) {
        const size_t step = MAX(n, POINTS_IN_L1);
        for (size_t at = 0; at < count; at += step)
            filter_complex(transform, gains + at, re + at, im + at, n, step);
    } else if (n == LEAF) {
        filter_leaves(transform, gains, re, im, count);
    } else if (n == 2 * (size_t)LEAF) {
        pass_of_two(transform->plan, true, re, im, count);
        filter_leaves(transform, gains, re, im, count);
        pass_of_two(transform->plan, false, re, im, count);
    } else {
        pass_of_four(transform->plan, true, re, im, n, count);
        filter_complex(transform, gains, re, im, n / 4, count);
        pass_of_four(transform->plan, false, re, im, n, count);
    }
}

void AT_LEVEL(pp_filter_pair)(const FftPlan *plan, const float *gains, float *left, float *right,
                              const Upcoming *upcoming)
{
    Transform transform = begin(plan, upcoming, plan->size);
    filter_complex(&transform, gains, left, right, plan->size, plan->size);
}

/* The real decimation-in-frequency transform; see pp_scalar_real_fft(). Its last levels are narrower than a leaf, so
 * what remains of the even bins goes through a complex transform with no imaginary part. */
static void filter_real(Transform *transform, const float *gains, float *samples, size_t n)
{
    if (n == 4 * (size_t)LEAF) {
        _Alignas(64) float nothing[4 * LEAF] = {0};
        filter_complex(transform, gains, samples, nothing, n, n);
        return;
    }
    const size_t quarter = n / 4;
    float *const low = samples + quarter, *const re = low + quarter, *const im = re + quarter;
    const float *table = transform->plan->radix2[log2_of(n)];
    for (size_t i = 0; i < quarter; i += LANES) {
        const Points first = load_points(samples, low, i), second = load_points(re, im, i);
        store_points(samples, low, i, plus(first, second));
        store_points(re, im, i, turn((Points){first.re - second.re, second.im - first.im}, twiddle(table + 2 * i, 1)));
    }
    filter_complex(transform, gains + n / 2, re, im, quarter, quarter);
    filter_real(transform, gains, samples, n / 2);
    for (size_t i = 0; i < quarter; i += LANES) {
        const Points sum = load_points(samples, low, i);
        const Points y = turn_back(load_points(re, im, i), twiddle(table + 2 * i, 1));
        store_points(samples, low, i, (Points){sum.re + y.re, sum.im - y.im});
        store_points(re, im, i, (Points){sum.re - y.re, sum.im + y.im});
    }
}

void AT_LEVEL(pp_filter_single)(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming)
{
    Transform transform = begin(plan, upcoming, plan->size / 2);
    filter_real(&transform, gains, samples, plan->size);
}
