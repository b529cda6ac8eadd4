#include "check/clipping.h"

#include <math.h>

enum { BLOCK = 4096, SHORTEST_RUN = 3 };

/* A low note that was normalised also stays at full scale for a few samples. But a smooth crest that keeps three
 * samples within one step of its top has fallen by at most 9 steps two samples further on. A cut wave falls faster. */
enum { FLANK = 2, STEEP_STEPS = 16 };

static float sample_at(const Pcm *pcm, unsigned channel, size_t frame)
{
    return pcm_sample(pcm->bytes, pcm->encoding, frame * pcm->channels + channel);
}

static float peak_of(const Kernels *kernels, const Pcm *pcm)
{
    /* The channels need not be told apart here, and one long channel is the quickest to unpack. */
    const Pcm all = {pcm->bytes, pcm->frames * pcm->channels, 1, pcm->encoding};
    float samples[BLOCK], peak = 0;
    for (size_t at = 0; at < all.frames; at += BLOCK) {
        const size_t count = MIN(all.frames - at, BLOCK);
        kernels->unpack(&all, 0, at, count, samples, NULL);
        peak = fmaxf(peak, kernels->peak(samples, count));
    }
    return peak;
}

/* The run is of the frames from `first` up to, but not including, `end`. `side` is 1 at the top and -1 at the bottom.
 */
static bool has_steep_flank(const Pcm *pcm, unsigned channel, size_t first, size_t end, float side, float step)
{
    const float low = 1 - STEEP_STEPS * step;
    if (first >= FLANK && side * sample_at(pcm, channel, first - FLANK) < low)
        return true;
    return end + FLANK <= pcm->frames && side * sample_at(pcm, channel, end - 1 + FLANK) < low;
}

static void count_run(Clipping *clipping, size_t first, size_t length)
{
    if (clipping->runs == 0 || first < clipping->first_frame)
        clipping->first_frame = first;
    clipping->longest = MAX(clipping->longest, length);
    clipping->runs++;
}

static void find_runs(const Pcm *pcm, unsigned channel, float step, Clipping *clipping)
{
    const float top = 1 - step;
    for (size_t first = 0, end; first < pcm->frames; first = end) {
        const float value = sample_at(pcm, channel, first);
        end = first + 1;
        if (fabsf(value) < top)
            continue;

        const float side = copysignf(1, value);
        while (end < pcm->frames && side * sample_at(pcm, channel, end) >= top)
            end++;
        if (end - first >= SHORTEST_RUN && has_steep_flank(pcm, channel, first, end, side, step))
            count_run(clipping, first, end - first);
    }
}

Clipping pp_find_clipping(const Kernels *kernels, const Pcm *pcm, unsigned bits)
{
    /* Audio that clipped at 16 bits is often stored with more, so no step is taken to be finer than that. */
    const int depth = bits >= 8 && bits < 16 ? (int)bits : 16;
    const float step = ldexpf(1, 1 - depth);

    Clipping clipping = {.peak = peak_of(kernels, pcm)};
    if (clipping.peak < 1 - step)
        return clipping;

    for (unsigned channel = 0; channel < pcm->channels; channel++)
        find_runs(pcm, channel, step, &clipping);
    return clipping;
}
