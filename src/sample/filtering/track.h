/* One channel or a pair of a source, as a signal that goes on smoothly beyond both ends.
 *
 * A release sample starts at full level. Against silence that is a step, and a filter would ring at it. */
#ifndef PP_SAMPLE_FILTERING_TRACK_H
#define PP_SAMPLE_FILTERING_TRACK_H

#include "dsp/convolver.h"
#include "os/system.h"
#include "sample/sections.h"

typedef struct {
    const Kernels *kernels;
    const Pcm *pcm;
    unsigned channel; /* the first */
    bool is_pair;
    Stretch stretch;      /* the frames that come from the source */
    size_t extent;        /* frames invented at each end; beyond them is silence */
    Planes before, after; /* in the order of time */
} Track;

/* A track of a stretch of the audio, with nothing invented yet. Its frames keep their numbers. */
Track pp_track(const Kernels *kernels, const Pcm *pcm, unsigned channel, Stretch stretch);

/* Invents `extent` frames at each end, and keeps them in `room`. */
bool pp_track_extend(Track *track, size_t extent, Block *room, Error *error);

/* The signal borrows the track. */
Signal pp_track_signal(const Track *track);

#endif
