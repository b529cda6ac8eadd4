/* The inner loops, once for each instruction set, which is called a level here.
 *
 * Audio travels as one channel or a pair: `right` is NULL for a single channel. Only the FFT needs aligned buffers.
 * The two filters differ between levels in their rounding. Every other kernel gives the same bits at every level. */
#ifndef PP_DSP_KERNELS_H
#define PP_DSP_KERNELS_H

#include "dsp/fft_plan.h"
#include "dsp/pcm.h"
#include "dsp/planes.h"
#include "dsp/weighting.h"

#include <pipeprep/converter.h>

enum { MOST_LANES = 16, PREDICTION_RUN = 32 };

/* Room for xxHash's streaming state, whose type each level compiles for itself. */
typedef struct {
    _Alignas(64) unsigned char state[640];
} Hasher;

/* Memory that the caller needs next. A transform asks for it a few lines at a time, so that fetching it overlaps the
 * arithmetic; asking for it all at once would stall. */
typedef struct {
    Bytes ranges[3];
} Upcoming;

/* The part of a filtered block that is wanted, and where it goes. `first` and `count` are multiples of MOST_LANES.
 * `to` lies outside the block, or else is that very part of it. */
typedef struct {
    size_t first, count;
    Planes to;
} Kept;

typedef struct {
    pipeprep_cpu level;
    size_t lanes; /* floats in a vector */

    /* Frames [first, first + count) of `channel`, and of the next one if `right` is given. */
    void (*unpack)(const Pcm *pcm, unsigned channel, size_t first, size_t count, float *left, float *right);

    /* Forward transform, a real gain for each bin, inverse transform: a cyclic convolution of plan->size points.
     * `gains` is in the order that pp_fft_arrange_gains() gives. The first uses `block` as scratch space, stores only
     * the kept frames, and returns their peak. The second works in place. */
    float (*filter_pair)(const FftPlan *plan, const float *gains, Planes block, const Kept *kept,
                         const Upcoming *upcoming);
    void (*filter_single)(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming);

    /* Both return the largest magnitude. */
    float (*copy_with_peak)(float *to, const float *from, size_t count);
    float (*peak)(const float *samples, size_t count);

    /* Writes sample * gain + TPDF dither, interleaved, and returns the generator's next state.
     * No product may exceed DITHER_PEAK by more than half an LSB. */
    uint32_t (*dither)(const float *left, const float *right, size_t count, float gain, uint32_t state, int16_t *pcm);

    double (*dot)(const double *a, const double *b, size_t count);

    /* One step of Burg's lattice. With f = forward[i + 1] and b = backward[i], forward[i] becomes f + reflection * b,
     * and backward[i] becomes b + reflection * f. */
    void (*reflect)(double *forward, double *backward, size_t count, double reflection);

    /* A short causal FIR, which reads `order` samples before the first. `count` is a multiple of PREDICTION_RUN. */
    void (*prediction_errors)(const float *samples, size_t count, const float *filter, size_t order, float *errors);

    /* A-weights one run of every row, with the same bits at every level. */
    void (*weigh_rows)(const Weighting *weighting, WeightedRows *rows);

    /* XXH3, 64 bits. */
    uint64_t (*hash)(Bytes bytes, uint64_t seed);
    void (*hash_begin)(Hasher *hasher);
    void (*hash_add)(Hasher *hasher, Bytes bytes);
    uint64_t (*hash_end)(const Hasher *hasher);
} Kernels;

/* The best that this processor runs, up to `ceiling`. A ceiling from another family of processors means baseline. */
const Kernels *pp_kernels(pipeprep_cpu ceiling);

extern const Kernels pp_kernels_scalar, pp_kernels_baseline, pp_kernels_avx2, pp_kernels_avx512, pp_kernels_neon;

#endif
