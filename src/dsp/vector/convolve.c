/* Cyclic convolution with the bins left in scrambled order; fft_plan.h says why that is valid.
 *
 * Real and imaginary parts lie in two arrays, so a vector holds LANES neighbouring points and a pass needs no shuffles.
 * Radix-4 decimation-in-frequency passes split the block depth first, which keeps most of the work in L1, down to
 * leaves of four vectors. A leaf is transposed so that its last passes also run across vectors. The last forward pass,
 * the multiply by the gains and the first inverse pass are one loop. Decimation-in-time passes then undo the splits. */
#include "dsp/vector/butterflies.h"

enum { LEAF = 4 * LANES, POINTS_IN_L1 = 1024, CACHE_LINE = 64 };

/* The floats that one butterfly has in a table of twiddles. */
enum { RADIX2_FLOATS = 2, RADIX4_FLOATS = 6 };

typedef enum { FORWARD, INVERSE } Direction;

/* The part of a range that is still to be fetched, and how much of it each leaf asks for. */
typedef struct {
    uintptr_t at;
    size_t step;
} Fetch;

typedef struct {
    const FftPlan *plan;
    Fetch fetches[3];
} Transform;

/* `points` is about how many will pass through leaves. */
static Transform begin(const FftPlan *plan, const Upcoming *upcoming, size_t points)
{
    Transform transform = {.plan = plan};
    for (size_t i = 0; i < COUNT_OF(transform.fetches); i++) {
        const Bytes range = upcoming->ranges[i];
        transform.fetches[i] = (Fetch){(uintptr_t)range.data, range.size >> log2_of(points / LEAF)};
    }
    return transform;
}

INLINE void fetch_more(Fetch *fetch)
{
    for (size_t done = 0; done < fetch->step; done += CACHE_LINE)
        prefetch(fetch->at + done);
    fetch->at += fetch->step;
}

INLINE Points scaled(Points x, const float *gains, size_t vector)
{
    const Floats gain = load_aligned(gains + vector * LANES);
    return (Points){x.re * gain, x.im * gain};
}

/* Three short loops and not one long one: each step is a chain of dependent operations, and the processor overlaps
 * the leaves only if several fit in its window. Each loop fetches one of the upcoming ranges. */
static void filter_leaves(Transform *transform, const float *gains, float *re, float *im, size_t count)
{
    const float *group = transform->plan->radix4[log2_of(LEAF)], *across = transform->plan->across;
    Fetch first = transform->fetches[0], second = transform->fetches[1], third = transform->fetches[2];

    for (size_t at = 0; at < count; at += LEAF) {
        const Four vectors = split_and_turn(load_four(re + at, im + at, LANES), group);
        store_four(re + at, im + at, LANES, split_to_quads(vectors, across));
        fetch_more(&first);
    }

    for (size_t at = 0; at < count; at += LEAF) {
        const Four bins = split(transpose_lanes(load_four(re + at, im + at, LANES)));
        const Four filtered = {scaled(bins.a, gains + at, 0), scaled(bins.b, gains + at, 1),
                               scaled(bins.c, gains + at, 2), scaled(bins.d, gains + at, 3)};
        store_four(re + at, im + at, LANES, transpose_lanes(merge(filtered)));
        fetch_more(&second);
    }

    for (size_t at = 0; at < count; at += LEAF) {
        const Four vectors = merge_from_quads(load_four(re + at, im + at, LANES), across);
        store_four(re + at, im + at, LANES, turn_back_and_merge(vectors, group));
        fetch_more(&third);
    }

    *transform = (Transform){transform->plan, {first, second, third}};
}

/* One radix-4 pass over each transform of `n` points among `count`. */
INLINE void pass_of_four(const FftPlan *plan, Direction direction, float *re, float *im, size_t n, size_t count)
{
    const size_t quarter = n / 4;
    const float *table = plan->radix4[log2_of(n)];
    for (const float *const end = re + count; re < end; re += n, im += n) {
        for (size_t i = 0; i < quarter; i += LANES) {
            const float *group = table + RADIX4_FLOATS * i;
            const Four x = load_four(re + i, im + i, quarter);
            const Four y = direction == FORWARD ? split_and_turn(x, group) : turn_back_and_merge(x, group);
            store_four(re + i, im + i, quarter, y);
        }
    }
}

/* The radix-2 pass that an odd power of two needs. It comes last, where the data is already in L1. */
INLINE void pass_of_two(const FftPlan *plan, Direction direction, float *re, float *im, size_t count)
{
    const float *table = plan->radix2[log2_of(LEAF) + 1];
    for (size_t i = 0; i < LEAF; i += LANES) {
        const Points w = twiddle(table + RADIX2_FLOATS * i, 1);
        for (size_t at = i; at < count; at += 2 * (size_t)LEAF) {
            const Points low = load_points(re, im, at), high = load_points(re, im, at + LEAF);
            if (direction == FORWARD) {
                store_points(re, im, at, plus(low, high));
                store_points(re, im, at + LEAF, turn(minus(low, high), w));
            } else {
                const Points sum = plus_turned_back(low, high, w);
                store_points(re, im, at, sum);
                store_points(re, im, at + LEAF, other_side(low, sum));
            }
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
        pass_of_two(transform->plan, FORWARD, re, im, count);
        filter_leaves(transform, gains, re, im, count);
        pass_of_two(transform->plan, INVERSE, re, im, count);
    } else {
        pass_of_four(transform->plan, FORWARD, re, im, n, count);
        filter_complex(transform, gains, re, im, n / 4, count);
        pass_of_four(transform->plan, INVERSE, re, im, n, count);
    }
}

/* Stores the vector that starts at point `at` of the block, if it is wanted, and returns the peaks so far. */
INLINE Floats keep(Kept kept, size_t at, Points x, Floats peaks)
{
    /* For a point before the first this wraps round, to far beyond the count. */
    const size_t frame = at - kept.first;
    if (frame >= kept.count)
        return peaks;

    store(kept.to.left + frame, x.re);
    store(kept.to.right + frame, x.im);
    return larger(peaks, larger(magnitude(x.re), magnitude(x.im)));
}

/* The last inverse pass stores straight to the destination, and finds the peak while the result is in registers. */
static float last_pass(const FftPlan *plan, Planes block, Kept kept)
{
    const size_t quarter = plan->size / 4;
    const float *table = plan->radix4[log2_of(plan->size)];
    Floats peaks = {0};
    for (size_t i = 0; i < quarter; i += LANES) {
        const Four x = load_four(block.left + i, block.right + i, quarter);
        const Four y = turn_back_and_merge(x, table + RADIX4_FLOATS * i);
        peaks = keep(kept, i, y.a, peaks);
        peaks = keep(kept, i + quarter, y.b, peaks);
        peaks = keep(kept, i + 2 * quarter, y.c, peaks);
        peaks = keep(kept, i + 3 * quarter, y.d, peaks);
    }
    return largest_lane(peaks);
}

float AT_LEVEL(pp_filter_pair)(const FftPlan *plan, const float *gains, Planes block, const Kept *kept,
                               const Upcoming *upcoming)
{
    const size_t size = plan->size;
    Transform transform = begin(plan, upcoming, size);
    pass_of_four(plan, FORWARD, block.left, block.right, size, size);
    filter_complex(&transform, gains, block.left, block.right, size / 4, size);
    return last_pass(plan, block, *kept);
}

/* The real decimation-in-frequency transform, which pp_scalar_real_fft() explains. Its last halvings would be narrower
 * than a leaf, so what then remains of the even bins goes through a complex transform with no imaginary part. */
static void filter_real(Transform *transform, const float *gains, float *samples, size_t n)
{
    if (n == 4 * (size_t)LEAF) {
        _Alignas(64) float nothing[4 * LEAF] = {0};
        filter_complex(transform, gains, samples, nothing, n, n);
        return;
    }

    /* The lower half is left with the even bins, and the upper half with the odd. */
    const size_t quarter = n / 4;
    float *const low = samples + quarter, *const re = low + quarter, *const im = re + quarter;
    const float *table = transform->plan->radix2[log2_of(n)];
    for (size_t i = 0; i < quarter; i += LANES) {
        const Points first = load_points(samples, low, i), second = load_points(re, im, i);
        store_points(samples, low, i, plus(first, second));
        const Points y = {first.re - second.re, second.im - first.im};
        store_points(re, im, i, turn(y, twiddle(table + RADIX2_FLOATS * i, 1)));
    }

    filter_complex(transform, gains + n / 2, re, im, quarter, quarter);
    filter_real(transform, gains, samples, n / 2);

    for (size_t i = 0; i < quarter; i += LANES) {
        const Points sum = load_points(samples, low, i);
        const Points y = turn_back(load_points(re, im, i), twiddle(table + RADIX2_FLOATS * i, 1));
        store_points(samples, low, i, (Points){sum.re + y.re, sum.im - y.im});
        store_points(re, im, i, (Points){sum.re - y.re, sum.im + y.im});
    }
}

void AT_LEVEL(pp_filter_single)(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming)
{
    Transform transform = begin(plan, upcoming, plan->size / 2);
    filter_real(&transform, gains, samples, plan->size);
}
