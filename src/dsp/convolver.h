/* Overlap-save convolution with a symmetric kernel, its delay removed. Read-only once made, so threads share it. */
#ifndef PP_DSP_CONVOLVER_H
#define PP_DSP_CONVOLVER_H

#include "dsp/kernels.h"

/* One channel or a pair; `right` is NULL for one. */
typedef struct {
    float *left, *right;
} Planes;

static inline Planes planes_at(Planes planes, ptrdiff_t frame)
{
    return (Planes){planes.left + frame, planes.right ? planes.right + frame : NULL};
}

static inline void planes_copy(Planes to, Planes from, size_t count)
{
    memcpy(to.left, from.left, count * sizeof(float));
    if (to.right && from.right)
        memcpy(to.right, from.right, count * sizeof(float));
}

static inline void planes_clear(Planes planes, size_t count)
{
    memset(planes.left, 0, count * sizeof(float));
    if (planes.right)
        memset(planes.right, 0, count * sizeof(float));
}

/* A signal that is defined at every frame, negative ones too. */
typedef struct {
    void (*read)(const void *context, ptrdiff_t first, size_t count, Planes to);
    const void *context;
    const Pcm *stored; /* where its frames come from, so that they can be fetched early; may be NULL */
} Signal;

typedef struct {
    const Kernels *kernels;
    FftPlan plan;
    float *gains;
    bool single;  /* the real transform, for one channel */
    size_t reach; /* taps on each side of the centre */
    size_t lead;  /* `reach`, rounded up to keep the output aligned */
    size_t hop;   /* frames that one block yields */
    float centre; /* the only tap, when `reach` is 0 */
} Convolver;

/* `count` is odd. `run` is the number of frames wanted at a time, or 0 for whole files. False when out of memory. */
bool pp_convolver_init(Convolver *convolver, const Kernels *kernels, const double *taps, size_t count, bool single,
                       size_t run);
void pp_convolver_free(Convolver *convolver);

/* The floats of scratch space, aligned to 64 bytes, that a call needs. */
size_t pp_convolver_scratch(const Convolver *convolver);

/* Writes frames [first, first + count) of the filtered signal, and returns their peak. A convolver for a pair also
 * takes one channel. */
float pp_convolve(const Convolver *convolver, Signal signal, ptrdiff_t first, size_t count, Planes to, float *scratch);

#endif
