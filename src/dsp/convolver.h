/* Convolution with a symmetric kernel, its delay removed. A Convolver is read-only once made, so threads share it.
 *
 * The method is overlap-save. An FFT filters a block as if its end ran on into its start, so the frames within the
 * kernel's reach of either end come out wrong. They are dropped, and the blocks overlap by that much:
 *
 *     | lead |          hop          | lead |
 *                             | lead |          hop          | lead |
 *
 * Why the gains are real. With the kernel centred on time 0, symmetry means h[-n] = h[n]. Bin k sums h[n] w^(n k), so
 * the two taps of each pair give h[n] (w^(n k) + w^(-n k)) = 2 h[n] cos(2 pi n k / size): their sines cancel. A bin
 * then needs two multiplies, not four, and there is no delay to remove afterwards.
 *
 * The taps are real too, so filtering left + j right gives the filtered left + j the filtered right. One complex
 * transform therefore serves a pair of channels, and they never need to be separated. */
#ifndef PP_DSP_CONVOLVER_H
#define PP_DSP_CONVOLVER_H

#include "dsp/kernels.h"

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
    size_t lead;  /* `reach`, rounded up to whole vectors */
    size_t hop;   /* frames that one block yields */
    float centre; /* the only tap, when `reach` is 0 */
} Convolver;

/* `count` is odd, and `single` is for one channel. `run` is the number of frames wanted at a time, or 0 for whole
 * files. False when out of memory. */
bool pp_convolver_init(Convolver *convolver, const Kernels *kernels, const double *taps, size_t count, bool single,
                       size_t run);
void pp_convolver_free(Convolver *convolver);

/* The floats of scratch space, aligned to 64 bytes, that a call needs. */
size_t pp_convolver_scratch(const Convolver *convolver);

/* Writes frames [first, first + count) of the filtered signal, and returns their peak. A convolver for a pair also
 * takes one channel. */
float pp_convolve(const Convolver *convolver, Signal signal, ptrdiff_t first, size_t count, Planes to, float *scratch);

#endif
