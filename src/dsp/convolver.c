#include "dsp/convolver.h"

#include "dsp/real_fft.h"
#include "os/system.h"

#include <stdlib.h>

enum {
    /* Arrays a power of two apart would compete for the same cache sets, so the right channel starts a little late. */
    PLANE_GAP = 5 * MOST_LANES,
    /* A block this large no longer fits in L2, which costs more than its smaller share of overlap saves. */
    ROOMY_BLOCK = 1 << 15
};

/* The size decides how the result is rounded, so a change here changes the output's bytes. */
static size_t block_size(size_t lanes, size_t overlap, bool single, size_t run)
{
    if (run)
        return power_of_two_from(MAX(overlap + run, FFT_MIN_SIZE));

    size_t size = power_of_two_from(MAX(4 * overlap, 1024));
    if (single) {
        /* One channel packs twice the frames into the same memory, and its complex transforms are half as long. */
        size *= 4;
    } else if (lanes == 8 && overlap > 128) {
        /* Eight lanes reach 2048 points in as many passes as 1024, which pays once the overlap is a fair part. */
        size = MAX(size, 2048);
    }

    if (size > ROOMY_BLOCK)
        return MAX(ROOMY_BLOCK, power_of_two_from(2 * overlap));
    return size;
}

static bool make_gains(Convolver *convolver, const double *taps, size_t count)
{
    const size_t size = convolver->plan.size;
    convolver->gains = pp_aligned_alloc(size * sizeof(float));
    if (!convolver->gains)
        return false;

    double *in_order = pp_gains_of_taps(taps, count, size);
    if (!in_order)
        return false;

    pp_fft_arrange_gains(&convolver->plan, convolver->single, in_order, convolver->gains);
    free(in_order);
    return true;
}

bool pp_convolver_init(Convolver *convolver, const Kernels *kernels, const double *taps, size_t count, bool single,
                       size_t run)
{
    const size_t lead = round_up(count / 2, MOST_LANES);
    const size_t size = block_size(kernels->lanes, 2 * lead, single, run);
    *convolver = (Convolver){.kernels = kernels,
                             .single = single,
                             .reach = count / 2,
                             .lead = lead,
                             .hop = size - 2 * lead,
                             .centre = (float)taps[count / 2]};

    if (!pp_fft_plan_init(&convolver->plan, size, kernels->lanes, single))
        return false;
    if (!make_gains(convolver, taps, count)) {
        pp_convolver_free(convolver);
        return false;
    }
    return true;
}

void pp_convolver_free(Convolver *convolver)
{
    pp_fft_plan_free(&convolver->plan);
    pp_aligned_free(convolver->gains);
    *convolver = (Convolver){0};
}

size_t pp_convolver_scratch(const Convolver *convolver)
{
    return 2 * convolver->plan.size + PLANE_GAP;
}

static void multiply(Planes planes, size_t count, float gain)
{
    if (gain == 1)
        return;

    for (size_t i = 0; i < count; i++) {
        planes.left[i] *= gain;
        if (planes.right)
            planes.right[i] *= gain;
    }
}

static float copy_with_peak(const Kernels *kernels, Planes to, Planes from, size_t count)
{
    const float left = kernels->copy_with_peak(to.left, from.left, count);
    if (!to.right)
        return left;

    const float right = kernels->copy_with_peak(to.right, from.right, count);
    return MAX(left, right);
}

/* Stores `count` filtered frames at `to`, and returns their peak. `block` has room for a pair, even for one channel. */
static float filter_block(const Convolver *convolver, Planes block, size_t count, Planes to, const Upcoming *upcoming)
{
    const Kernels *kernels = convolver->kernels;
    const FftPlan *plan = &convolver->plan;
    const Planes valid = planes_at(block, (ptrdiff_t)convolver->lead);

    if (convolver->reach == 0) {
        multiply((Planes){valid.left, to.right ? valid.right : NULL}, count, convolver->centre);
        return copy_with_peak(kernels, to, valid, count);
    }

    if (convolver->single) {
        kernels->filter_single(plan, convolver->gains, block.left, upcoming);
        return copy_with_peak(kernels, to, valid, count);
    }

    if (to.right && count % MOST_LANES == 0)
        return kernels->filter_pair(plan, convolver->gains, block, &(Kept){convolver->lead, count, to}, upcoming);

    /* The kernel stores whole vectors of both channels, which is more than `to` has room for. */
    if (!to.right)
        memset(block.right, 0, plan->size * sizeof(float));
    kernels->filter_pair(plan, convolver->gains, block, &(Kept){convolver->lead, convolver->hop, valid}, upcoming);
    return copy_with_peak(kernels, to, valid, count);
}

static Bytes stored_frames(const Pcm *pcm, ptrdiff_t first, size_t count)
{
    if (!pcm || first < 0 || (size_t)first >= pcm->frames)
        return (Bytes){0};

    const size_t frame_size = pcm->channels * pcm_width(pcm->encoding);
    const size_t frames = MIN(count, pcm->frames - (size_t)first);
    return bytes_slice(pcm_bytes(pcm), (size_t)first * frame_size, frames * frame_size);
}

static Bytes floats_as_bytes(const float *plane, size_t count)
{
    if (!plane)
        return (Bytes){0};
    return (Bytes){(const uint8_t *)plane, count * sizeof *plane};
}

__attribute__((nonnull)) float pp_convolve(const Convolver *convolver, Signal signal, ptrdiff_t first, size_t count,
                                           Planes to, float *scratch)
{
    const size_t size = convolver->plan.size;
    const Planes block = {scratch, scratch + size + PLANE_GAP};
    const Planes input = {block.left, to.right ? block.right : NULL};

    float peak = 0;
    for (size_t done = 0; done < count; done += convolver->hop) {
        const size_t yield = MIN(convolver->hop, count - done);
        const ptrdiff_t start = first + (ptrdiff_t)done - (ptrdiff_t)convolver->lead;
        const size_t needed = yield + 2 * convolver->lead;
        signal.read(signal.context, start, needed, input);
        if (needed < size)
            planes_clear(planes_at(input, (ptrdiff_t)needed), size - needed);

        /* While the transform runs, it fetches the next block's source and the place for this block's result. */
        const Planes output = planes_at(to, (ptrdiff_t)done);
        const Bytes next_source = stored_frames(signal.stored, start + (ptrdiff_t)needed, convolver->hop);
        const Upcoming upcoming = {
            {next_source, floats_as_bytes(output.left, yield), floats_as_bytes(output.right, yield)}};

        const float block_peak = filter_block(convolver, block, yield, output, &upcoming);
        peak = MAX(peak, block_peak);
    }
    return peak;
}
