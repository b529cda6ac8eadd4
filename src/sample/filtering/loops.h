/* Keeps filtering and resampling from adding a click to any path through a loop point. */
#ifndef PP_SAMPLE_FILTERING_LOOPS_H
#define PP_SAMPLE_FILTERING_LOOPS_H

#include "sample/filtering/feed.h"

typedef struct {
    Listener listener;
    Feed *feed;
    Planes filtered;    /* frame 0 of the output. LISTEN_REACH frames beyond each end of the feed may be overwritten. */
    const Loops *loops; /* in the source's frames: forward, and within the feed */
    Block *room;
    Warnings *warnings;
    const atomic_bool *stop;
} LoopJob;

/* Changes `filtered` within one filter length of the loop points, where that helps, and says whether it did.
 * A loop that still clicks is named in a warning. */
bool pp_mend_loops(const LoopJob *job, bool *changed, Error *error);

#endif
