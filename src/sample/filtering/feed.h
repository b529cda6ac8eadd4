/* What the filter is fed: a track at the output's rate, played straight through or along a path of a loop. The rest of
 * the filtering need not know whether the rate has changed. */
#ifndef PP_SAMPLE_FILTERING_FEED_H
#define PP_SAMPLE_FILTERING_FEED_H

#include "resample/resampled.h"
#include "sample/filtering/click.h"
#include "sample/filtering/track.h"

/* It points into itself, so it must stay where it was made. */
typedef struct {
    Track track;
    const FrameMap *map;
    const Resampler *resampler; /* NULL where the rate stays */
    Resampled resampled;
    Stretch stretch; /* in the output's frames */
    size_t reach;    /* how many of those the resampler mixes into each, on either side */
} Feed;

/* Makes the track go on smoothly for `extent` of the output's frames beyond each end. */
bool pp_feed_init(Feed *feed, Track track, const Resampler *resampler, const FrameMap *map, size_t extent, Block *edges,
                  Block *window, Error *error);

Signal pp_feed_signal(Feed *feed);

/* One path of one loop. Fill in the first four fields; the signals below borrow the whole. */
typedef struct {
    Feed *feed;
    pipeprep_loop loop; /* in the source's frames */
    Path path;
    bool is_portable; /* the same bits at every level */

    Route route;
    Excerpt excerpt;
    Ideal ideal;
} FeedPath;

/* The audio along the path, as it can be stored. Over the jump, it is made as if the loop repeated for ever. */
Signal pp_feed_path_signal(FeedPath *path);

/* What a player ought to hear along the path. It differs from the above only in a new rate's bending of time. */
Signal pp_feed_path_ideal(FeedPath *path);

/* pp_expect_keenly() for that ideal, over as many frames as the feed has. */
void pp_feed_path_expect_keenly(FeedPath *path, const Listener *listener, Expectation *expectation);

#endif
