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

static size_t block_size(size_t lanes, size_t overlap, bool single, size_t run)
{
    if (run)
        return power_of_two_from(MAX(overlap + run, FFT_MIN_SIZE));
    /* Eight lanes reach 2048 points in as many passes as 1024, which pays once the overlap is a fair part. */
    const size_t least = lanes == 8 && !single && overlap > 128 ? 2048 : 1024;
    /* One channel packs twice the frames into the same memory. */
    const size_t size = power_of_two_from(MAX(4 * overlap, least)) * (single ? 4 : 1);
    return size <= ROOMY_BLOCK ? size : MAX(ROOMY_BLOCK, power_of_two_from(2 * overlap));
}

bool pp_convolver_init(Convolver *convolver, const Kernels *kernels, const double *taps, size_t count, bool single,
                       size_t run)
{
    const size_t lead = round_up(count / 2, VECTOR_FLOATS);
    const size_t size = block_size(kernels->lanes, 2 * lead, single, run);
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

static void filter_block(const Convolver *convolver, Planes block, float *spare, const Upcoming *upcoming)
{
    const FftPlan *plan = &convolver->plan;
    if (convolver->reach == 0) {
        multiply(block.left, plan->size, convolver->centre);
        multiply(block.right, plan->size, convolver->centre);
    } else if (convolver->single) {
        convolver->kernels->filter_single(plan, convolver->gains, block.left, upcoming);
    } else {
        /* The gains are real, so the two channels ride as real and imaginary parts without mixing. */
        if (!block.right)
            memset(spare, 0, plan->size * sizeof *spare);
        convolver->kernels->filter_pair(plan, convolver->gains, block.left, spare, upcoming);
    }
}

static Bytes stored_frames(const Pcm *pcm, ptrdiff_t first, size_t count)
{
    if (!pcm || first < 0 || (size_t)first >= pcm->frames)
        return (Bytes){0};
    const size_t frame_size = pcm->channels * pcm_width(pcm->encoding);
    return bytes_slice(pcm_bytes(pcm), (size_t)first * frame_size,
                       MIN(count, pcm->frames - (size_t)first) * frame_size);
}

static Bytes floats_at(const float *plane, size_t first, size_t count)
{
    return plane ? (Bytes){(const uint8_t *)(plane + first), count * sizeof *plane} : (Bytes){0};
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
        const Upcoming upcoming = {
            {stored_frames(signal.stored, first + (ptrdiff_t)(done + needed - convolver->lead), convolver->hop),
             floats_at(to.left, done, yield), floats_at(to.right, done, yield)}};
        filter_block(convolver, block, second, &upcoming);
        const float left = convolver->kernels->copy_with_peak(to.left + done, valid.left, yield);
        const float right = to.right ? convolver->kernels->copy_with_peak(to.right + done, valid.right, yield) : 0;
        peak = MAX(peak, MAX(left, right));
    }
    return peak;
}
