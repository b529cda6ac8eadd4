#include "sample/filtering/track.h"

#include "dsp/continuation.h"

Track pp_track(const Kernels *kernels, const Pcm *pcm, unsigned channel, Stretch stretch)
{
    const bool is_pair = channel + 1 < pcm->channels;
    return (Track){.kernels = kernels, .pcm = pcm, .channel = channel, .is_pair = is_pair, .stretch = stretch};
}

static void reverse(float *samples, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const float held = samples[i];
        samples[i] = samples[count - 1 - i];
        samples[count - 1 - i] = held;
    }
}

static Planes take_planes(float **room, size_t count, bool is_pair)
{
    const Planes planes = {*room, is_pair ? *room + count : NULL};
    *room += 2 * count;
    return planes;
}

static void continue_end(const Track *track, Planes known, size_t count, double *scratch)
{
    const Kernels *kernels = track->kernels;
    kernels->unpack(track->pcm, track->channel, track->stretch.end - count, count, known.left, known.right);

    pp_continue(kernels, known.left, count, track->after.left, track->extent, scratch);
    if (track->is_pair)
        pp_continue(kernels, known.right, count, track->after.right, track->extent, scratch);
}

static void continue_backwards(const Track *track, float *known, size_t count, float *invented, double *scratch)
{
    reverse(known, count);
    pp_continue(track->kernels, known, count, invented, track->extent, scratch);
    reverse(invented, track->extent);
}

static void continue_start(const Track *track, Planes known, size_t count, double *scratch)
{
    track->kernels->unpack(track->pcm, track->channel, track->stretch.first, count, known.left, known.right);

    continue_backwards(track, known.left, count, track->before.left, scratch);
    if (known.right && track->before.right)
        continue_backwards(track, known.right, count, track->before.right, scratch);
}

bool pp_track_extend(Track *track, size_t extent, Block *room, Error *error)
{
    if (extent == 0)
        return true;

    const size_t count = MIN(track->stretch.end - track->stretch.first, pp_continuation_history(extent));
    const size_t doubles = pp_continuation_scratch(extent);
    const size_t floats = 4 * extent + 2 * count;
    if (!pp_block_reserve(room, doubles * sizeof(double) + floats * sizeof(float), error))
        return false;

    double *scratch = room->data;
    float *next = (float *)(scratch + doubles);
    track->extent = extent;
    track->before = take_planes(&next, extent, track->is_pair);
    track->after = take_planes(&next, extent, track->is_pair);
    const Planes known = take_planes(&next, count, track->is_pair);

    continue_end(track, known, count, scratch);
    continue_start(track, known, count, scratch);
    return true;
}

/* A track has five parts: silence, `before`, the source, `after` and silence. This reads from the one that holds
 * frame `at`, and returns how many frames that was. */
static size_t read_one_part(const Track *track, ptrdiff_t at, size_t most, Planes to)
{
    const ptrdiff_t first = (ptrdiff_t)track->stretch.first;
    const ptrdiff_t end = (ptrdiff_t)track->stretch.end;
    const ptrdiff_t extent = (ptrdiff_t)track->extent;
    size_t count = most;

    if (at < first - extent) {
        count = MIN(most, (size_t)(first - extent - at));
        planes_clear(to, count);
    } else if (at < first) {
        count = MIN(most, (size_t)(first - at));
        planes_copy(to, planes_at(track->before, at - (first - extent)), count);
    } else if (at < end) {
        count = MIN(most, (size_t)(end - at));
        track->kernels->unpack(track->pcm, track->channel, (size_t)at, count, to.left, to.right);
    } else if (at < end + extent) {
        count = MIN(most, (size_t)(end + extent - at));
        planes_copy(to, planes_at(track->after, at - end), count);
    } else {
        planes_clear(to, count);
    }
    return count;
}

static void read_track(const void *track, ptrdiff_t first, size_t count, Planes to)
{
    for (size_t done = 0; done < count;)
        done += read_one_part(track, first + (ptrdiff_t)done, count - done, planes_at(to, (ptrdiff_t)done));
}

Signal pp_track_signal(const Track *track)
{
    return (Signal){read_track, track, track->pcm};
}
