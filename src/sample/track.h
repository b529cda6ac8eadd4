/* One channel or a pair of a source, as a signal that goes on smoothly beyond both ends.
 *
 * A release sample starts at full level. Against silence that is a step, and a filter would ring at it. */
#ifndef PP_SAMPLE_TRACK_H
#define PP_SAMPLE_TRACK_H

#include "dsp/convolver.h"
#include "os/system.h"

typedef struct {
    const Kernels *kernels;
    const Pcm *pcm;
    unsigned channel; /* the first */
    bool is_pair;
    size_t extent;        /* frames invented at each end; beyond them is silence */
    Planes before, after; /* in the order of time */
} Track;

/* The continuations are kept in `room`. */
bool pp_track_init(Track *track, const Kernels *kernels, const Pcm *pcm, unsigned channel, size_t extent, Block *room,
                   Error *error);

void pp_track_read(const void *track, ptrdiff_t first, size_t count, Planes to);

static inline Signal track_signal(const Track *track)
{
    return (Signal){pp_track_read, track, track->pcm};
}

#endif
