#include "sample/filtering/feed.h"

bool pp_feed_init(Feed *feed, Track track, const Resampler *resampler, const FrameMap *map, size_t extent, Block *edges,
                  Block *window, Error *error)
{
    *feed = (Feed){.track = track, .map = map, .resampler = resampler, .stretch = track.stretch};
    if (!resampler)
        return pp_track_extend(&feed->track, extent, edges, error);

    feed->stretch.first = pp_map_frame(map, (uint32_t)track.stretch.first);
    feed->stretch.end = pp_map_frame(map, (uint32_t)track.stretch.end);
    feed->reach = pp_resampler_reach(resampler);

    if (!pp_track_extend(&feed->track, pp_resampler_extent(resampler, extent), edges, error))
        return false;
    return pp_resampled_init(&feed->resampled, resampler, map, pp_track_signal(&feed->track), track.is_pair, window,
                             error);
}

Signal pp_feed_signal(Feed *feed)
{
    if (feed->resampler)
        return pp_resampled_signal(&feed->resampled);
    return pp_track_signal(&feed->track);
}

static Signal along_source(FeedPath *path)
{
    path->route = (Route){pp_track_signal(&path->feed->track), path->loop, path->path};
    return pp_route_signal(&path->route);
}

Signal pp_feed_path_signal(FeedPath *path)
{
    Feed *feed = path->feed;
    if (!feed->resampler)
        return along_source(path);

    const pipeprep_loop *repeats = path->path == PATH_JUMP ? &path->loop : NULL;
    path->excerpt = (Excerpt){.resampled = &feed->resampled, .is_portable = path->is_portable, .repeats = repeats};
    path->route = (Route){pp_excerpt_signal(&path->excerpt), pp_map_loop(feed->map, path->loop), path->path};
    return pp_route_signal(&path->route);
}

Signal pp_feed_path_ideal(FeedPath *path)
{
    if (!path->feed->resampler)
        return along_source(path);

    path->ideal = (Ideal){
        .resampled = &path->feed->resampled,
        .is_portable = path->is_portable,
        .route = along_source(path),
        .point = path->path == PATH_THROUGH_END ? path->loop.end + 1 : path->loop.start,
    };
    return pp_ideal_signal(&path->ideal);
}

void pp_feed_path_expect_keenly(FeedPath *path, const Listener *listener, Expectation *expectation)
{
    size_t before = KEEN_REACH;
    size_t after = KEEN_REACH;
    if (path->path != PATH_JUMP) {
        const pipeprep_loop loop = pp_map_loop(path->feed->map, path->loop);
        const size_t point = path->path == PATH_THROUGH_END ? loop.end + 1 : loop.start;
        before = point - path->feed->stretch.first;
        after = path->feed->stretch.end - point;
    }

    pp_expect_keenly(listener, pp_feed_path_ideal(path), before, after, expectation);
}
