#include "resample/interpolation.h"

#include <math.h>

static double polynomial(const float *terms, size_t count, double x)
{
    double sum = 0;
    for (size_t i = count; i-- > 0;)
        sum = sum * x + terms[i];
    return sum;
}

static float weigh(const InterpolationKernel *kernel, const float *taps, double x)
{
    double sum = 0;
    for (size_t tap = 0; tap < TAPS / 2; tap++) {
        const double even = polynomial(kernel->even[tap], KERNEL_TERMS, x * x);
        const double odd = polynomial(kernel->odd[tap], KERNEL_TERMS, x * x) * x;
        sum += (even + odd) * taps[tap] + (even - odd) * taps[TAPS - 1 - tap];
    }
    return (float)sum;
}

/* The reference for the vector code. */
void pp_interpolate_scalar(const InterpolationKernel *kernel, const Sweep *sweep, Planes from, Planes to)
{
    for (size_t frame = 0; frame < sweep->count; frame++) {
        const double straight = (double)(sweep->start + (int64_t)frame * sweep->step) / SWEEP_UNIT;
        const double position = straight + (double)frame * polynomial(sweep->bend, BEND_TERMS, (double)frame);
        const double point = floor(position), x = position - point - 0.5;
        const Planes taps = planes_at(from, (ptrdiff_t)point - TAPS_BEFORE);

        to.left[frame] = weigh(kernel, taps.left, x);
        if (to.right && taps.right)
            to.right[frame] = weigh(kernel, taps.right, x);
    }
}

Interpolate *pp_interpolator(const Kernels *kernels)
{
#ifdef __x86_64__
    if (kernels->lanes == 16)
        return pp_interpolate_avx512;
    if (kernels->lanes == 8)
        return pp_interpolate_avx2;
#elif defined(__aarch64__)
    if (kernels->level == PIPEPREP_CPU_NEON)
        return pp_interpolate_neon;
#endif
    return kernels->lanes == 1 ? pp_interpolate_scalar : pp_interpolate_baseline;
}
