/* Keeps filtering from adding a click to any path through a loop point. */
#ifndef PP_SAMPLE_LOOPS_H
#define PP_SAMPLE_LOOPS_H

#include "sample/click.h"
#include "sample/track.h"

typedef struct {
    Listener listener;
    const Track *track;
    Planes filtered;    /* frame 0; there is room for LISTEN_REACH frames beyond each end */
    const Loops *loops; /* forward, and within the audio */
    Block *room;
    Warnings *warnings;
    const atomic_bool *stop;
} LoopJob;

/* Changes `filtered` within one filter length of the loop points, where that helps, and says whether it did.
 * A loop that still clicks is named in a warning. */
bool pp_mend_loops(const LoopJob *job, bool *changed, Error *error);

#endif
