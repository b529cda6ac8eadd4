/* The steps that the FFT is built from. Each works on four vectors of complex points, held in registers.
 *
 * To split is to go one step towards the bins, and to merge one step back. To turn is to multiply by a twiddle.
 * The order of the operations decides the rounding, and so the output's bytes. */
#ifndef PP_DSP_VECTOR_BUTTERFLIES_H
#define PP_DSP_VECTOR_BUTTERFLIES_H

#include "dsp/vector/vocabulary.h"

typedef struct {
    Floats re, im;
} Points;

typedef struct {
    Points a, b, c, d;
} Four;

/* SSE2 can take an operand straight from memory only if it is known to be aligned. */
typedef float AlignedFloats __attribute__((vector_size(4 * LANES), may_alias));

INLINE Floats load_aligned(const float *from)
{
    return *(const AlignedFloats *)from;
}

INLINE void store_aligned(float *to, Floats value)
{
    *(AlignedFloats *)to = value;
}

INLINE Points plus(Points x, Points y)
{
    return (Points){x.re + y.re, x.im + y.im};
}

INLINE Points minus(Points x, Points y)
{
    return (Points){x.re - y.re, x.im - y.im};
}

/* x + j y, and x - j y */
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
    return (Points){load_aligned(group + (2 * power - 2) * LANES), load_aligned(group + (2 * power - 1) * LANES)};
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
    return (Points){load_aligned(re + at), load_aligned(im + at)};
}

INLINE void store_points(float *re, float *im, size_t at, Points x)
{
    store_aligned(re + at, x.re);
    store_aligned(im + at, x.im);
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

/* The inverse of split(), times four. */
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
#if defined(LEVEL_NEON)
    /* NEON's multiply-add overwrites its addend and cannot negate it, which costs more than the form below saves. */
    return merge((Four){x.a, turn_back(x.b, twiddle(group, 2)), turn_back(x.c, twiddle(group, 1)),
                        turn_back(x.d, twiddle(group, 3))});
#else
    const Points c = turn_back(x.c, twiddle(group, 1));
    const Points even = plus_turned_back(x.a, x.b, twiddle(group, 2)), odd = other_side(x.a, even);
    const Points sum = plus_turned_back(c, x.d, twiddle(group, 3)), difference = other_side(c, sum);
    return (Four){plus(even, sum), plus_j(odd, difference), minus(even, sum), minus_j(odd, difference)};
#endif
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

/* For split_to_quads(), each vector comes in as one transform of LANES points, and each quad goes out as one transform
 * of four. That takes a radix-4 step with 16 lanes, a radix-2 step with 8, and nothing with 4. */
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

#endif
