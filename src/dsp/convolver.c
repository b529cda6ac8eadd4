#include "dsp/convolver.h"

#include "dsp/real_fft.h"

#include <stdlib.h>

enum {
    VECTOR_FLOATS = 16,
    /* Arrays a power of two apart would compete for the same cache sets, so the right channel starts a little late. */
    PLANE_GAP = 5 * VECTOR_FLOATS,
    /* A block this large no longer fits in L2, which costs more than its smaller share of overlap saves. */
    ROOMY_BLOCK = 1 << 15
};

static size_t block_size(size_t overlap, bool single, size_t run)
{
    if (run)
        return power_of_two_from(MAX(overlap + run, FFT_MIN_SIZE));
    /* One channel packs twice the frames into the same memory. */
    const size_t size = power_of_two_from(MAX(4 * overlap, 1024)) * (single ? 4 : 1);
    return size <= ROOMY_BLOCK ? size : MAX(ROOMY_BLOCK, power_of_two_from(2 * overlap));
}

bool pp_convolver_init(Convolver *convolver, const Kernels *kernels, const double *taps, size_t count, bool single,
                       size_t run)
{
    const size_t lead = round_up(count / 2, VECTOR_FLOATS);
    const size_t size = block_size(2 * lead, single, run);
    *convolver = (Convolver){.kernels = kernels,
                             .single = single,
                             .reach = count / 2,
                             .lead = lead,
                             .hop = size - 2 * lead,
                             .centre = (float)taps[count / 2]};
    double *gains = pp_gains_of_taps(taps, count, size);
    convolver->gains = aligned_alloc(VECTOR_FLOATS * sizeof(float), size * sizeof(float));
    const bool ok = gains && convolver->gains && pp_fft_plan_init(&convolver->plan, size, kernels->lanes, single);
    if (ok)
        pp_fft_arrange_gains(&convolver->plan, single, gains, convolver->gains);
    else
        pp_convolver_free(convolver);
    free(gains);
    return ok;
}

void pp_convolver_free(Convolver *convolver)
{
    pp_fft_plan_free(&convolver->plan);
    free(convolver->gains);
    *convolver = (Convolver){0};
}

size_t pp_convolver_scratch(const Convolver *convolver)
{
    return 2 * convolver->plan.size + PLANE_GAP;
}

static void multiply(float *samples, size_t count, float gain)
{
    for (size_t i = 0; samples && gain != 1 && i < count; i++)
        samples[i] *= gain;
}

static void filter_block(const Convolver *convolver, Planes block, float *spare)
{
    const FftPlan *plan = &convolver->plan;
    if (convolver->reach == 0) {
        multiply(block.left, plan->size, convolver->centre);
        multiply(block.right, plan->size, convolver->centre);
    } else if (convolver->single) {
        convolver->kernels->filter_single(plan, convolver->gains, block.left);
    } else {
        /* The gains are real, so the two channels ride as real and imaginary parts without mixing. */
        if (!block.right)
            memset(spare, 0, plan->size * sizeof *spare);
        convolver->kernels->filter_pair(plan, convolver->gains, block.left, spare);
    }
}

__attribute__((nonnull)) float pp_convolve(const Convolver *convolver, Signal signal, ptrdiff_t first, size_t count,
                                           Planes to, float *scratch)
{
    float *const second = scratch + convolver->plan.size + PLANE_GAP;
    const Planes block = {scratch, to.right ? second : NULL};
    const Planes valid = planes_at(block, (ptrdiff_t)convolver->lead);
    float peak = 0;
    for (size_t done = 0; done < count; done += convolver->hop) {
        const size_t yield = MIN(convolver->hop, count - done);
        const size_t needed = yield + 2 * convolver->lead;
        signal.read(signal.context, first + (ptrdiff_t)done - (ptrdiff_t)convolver->lead, needed, block);
        if (needed < convolver->plan.size)
            planes_clear(planes_at(block, (ptrdiff_t)needed), convolver->plan.size - needed);
        prefetch(to.left + done, yield * sizeof(float));
        if (to.right)
            prefetch(to.right + done, yield * sizeof(float));
        filter_block(convolver, block, second);
        const float left = convolver->kernels->copy_with_peak(to.left + done, valid.left, yield);
        const float right = to.right ? convolver->kernels->copy_with_peak(to.right + done, valid.right, yield) : 0;
        peak = MAX(peak, MAX(left, right));
    }
    return peak;
}
