#include "sample/track.h"

#include "dsp/continuation.h"

static void reverse(float *samples, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const float held = samples[i];
        samples[i] = samples[count - 1 - i];
        samples[count - 1 - i] = held;
    }
}

/* The start is continued as the end is, with time running backwards. */
static void continue_plane(const Track *track, float *known, size_t count, float *invented, bool backwards,
                           double *scratch)
{
    if (backwards)
        reverse(known, count);
    pp_continue(track->kernels, known, count, invented, track->extent, scratch);
    if (backwards)
        reverse(invented, track->extent);
}

static Planes take_planes(float **room, size_t count, bool is_pair)
{
    const Planes planes = {*room, is_pair ? *room + count : NULL};
    *room += 2 * count;
    return planes;
}

bool pp_track_init(Track *track, const Kernels *kernels, const Pcm *pcm, unsigned channel, size_t extent, Block *room,
                   Error *error)
{
    *track = (Track){
        .kernels = kernels, .pcm = pcm, .channel = channel, .is_pair = channel + 1 < pcm->channels, .extent = extent};
    if (extent == 0)
        return true;
    const size_t count = MIN(pcm->frames, pp_continuation_history(extent)), doubles = pp_continuation_scratch(extent);
    if (!pp_block_reserve(room, doubles * sizeof(double) + (4 * extent + 2 * count) * sizeof(float), error))
        return false;
    double *scratch = room->data;
    float *next = (float *)(scratch + doubles);
    track->before = take_planes(&next, extent, track->is_pair);
    track->after = take_planes(&next, extent, track->is_pair);
    const Planes known = take_planes(&next, count, track->is_pair);
    for (unsigned backwards = 0; backwards < 2; backwards++) {
        const Planes invented = backwards ? track->before : track->after;
        kernels->unpack(pcm, channel, backwards ? 0 : pcm->frames - count, count, known.left, known.right);
        continue_plane(track, known.left, count, invented.left, backwards, scratch);
        if (known.right && invented.right)
            continue_plane(track, known.right, count, invented.right, backwards, scratch);
    }
    return true;
}

void pp_track_read(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Track *track = context;
    const ptrdiff_t extent = (ptrdiff_t)track->extent, frames = (ptrdiff_t)track->pcm->frames;
    const ptrdiff_t end = first + (ptrdiff_t)count;
    for (ptrdiff_t at = first, next; at < end; at = next) {
        const ptrdiff_t border = at < -extent ? -extent : at < 0 ? 0 : at < frames ? frames : frames + extent;
        next = border > at ? MIN(border, end) : end;
        const Planes part = planes_at(to, at - first);
        const size_t length = (size_t)(next - at);
        if (at < -extent || at >= frames + extent)
            planes_clear(part, length);
        else if (at < 0)
            planes_copy(part, planes_at(track->before, at + extent), length);
        else if (at < frames)
            track->kernels->unpack(track->pcm, track->channel, (size_t)at, length, part.left, part.right);
        else
            planes_copy(part, planes_at(track->after, at - frames), length);
    }
}
