#include "resample/delay.h"

#include <math.h>

enum { LONGEST_OUTER_EASE = 4096, BEFORE = -1, AFTER = 1 };

/* A place where the curve has a given height and slope, and no curvature. */
typedef struct {
    int64_t frame;
    double delay, slope;
} Anchor;

static Anchor anchor_of(const Knot *knot)
{
    return (Anchor){knot->new_frame, knot->delay, knot->slope};
}

/* The frames in which a slope can come to rest while the delay changes by half a frame, or `most` if that is less. */
static int64_t ease_length(Anchor anchor, int64_t most)
{
    const double steepness = fabs(anchor.slope);
    return steepness * (double)most > 1 ? (int64_t)ceil(1 / steepness) : most;
}

static Anchor at_rest(Anchor anchor, int64_t distance)
{
    return (Anchor){anchor.frame + distance, anchor.delay + anchor.slope * (double)distance / 2, 0};
}

/* A steep slope would carry the curve far off in a long gap, so there it comes to rest first. */
static Anchor eased(Anchor anchor, int64_t gap, int side)
{
    const int64_t length = ease_length(anchor, gap / 3);
    return length < gap / 3 ? at_rest(anchor, side * length) : anchor;
}

/* The quintic that joins two anchors, written about `frame`, which lies between them. */
static Delay join(Anchor from, Anchor to, int64_t frame)
{
    const double length = (double)(to.frame - from.frame), rise = to.delay - from.delay;
    const double first = from.slope * length, last = to.slope * length;
    Delay delay = {{from.delay, first, 0, 10 * rise - 6 * first - 4 * last, -15 * rise + 8 * first + 7 * last,
                    6 * rise - 3 * first - 3 * last},
                   to.frame - frame};

    /* So far its variable runs from 0 to 1. Horner's rule moves the origin, and then the unit becomes one frame. */
    const double origin = (double)(frame - from.frame) / length;
    for (size_t done = 0; done < DELAY_TERMS - 1; done++)
        for (size_t i = DELAY_TERMS - 1; i-- > done;)
            delay.terms[i] += origin * delay.terms[i + 1];

    double unit = 1;
    for (size_t i = 1; i < DELAY_TERMS; i++) {
        unit /= length;
        delay.terms[i] *= unit;
    }
    return delay;
}

static Delay before_first(Anchor first, int64_t frame)
{
    const Anchor rest = at_rest(first, -ease_length(first, LONGEST_OUTER_EASE));
    return frame < rest.frame ? (Delay){{rest.delay}, rest.frame - frame} : join(rest, first, frame);
}

static Delay after_last(Anchor last, int64_t frame)
{
    const Anchor rest = at_rest(last, ease_length(last, LONGEST_OUTER_EASE));
    return frame < rest.frame ? join(last, rest, frame) : (Delay){{rest.delay}, INT64_MAX};
}

static Delay between(Anchor from, Anchor to, int64_t frame)
{
    const Anchor early = eased(from, to.frame - from.frame, AFTER), late = eased(to, to.frame - from.frame, BEFORE);
    if (frame < early.frame)
        return join(from, early, frame);
    return frame < late.frame ? join(early, late, frame) : join(late, to, frame);
}

Delay pp_delay_from(const FrameMap *map, int64_t new_frame)
{
    if (map->knot_count == 0)
        return (Delay){{0}, INT64_MAX};

    /* Rounding can swap knots that lie very close. The search still ends between two that enclose the frame. */
    size_t low = 0, high = map->knot_count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (map->knots[middle].new_frame <= new_frame)
            low = middle + 1;
        else
            high = middle;
    }

    if (low == 0)
        return before_first(anchor_of(&map->knots[0]), new_frame);
    if (low == map->knot_count)
        return after_last(anchor_of(&map->knots[low - 1]), new_frame);
    return between(anchor_of(&map->knots[low - 1]), anchor_of(&map->knots[low]), new_frame);
}
