/* Builds a FrameMap, in three steps.
 *
 * 1. Each loop point gets a new frame, so that every loop keeps its length as nearly as it can.
 * 2. Each gets a delay. A loop is seamless if the delay grows, from its start to its end, by just what rounding added
 * to its length. That leaves both ends free to shift alike, which is used to give neighbouring points the same delay.
 * 3. Each gets a slope, the same at both ends of a loop, so that the pitch does not step at the jump.
 *
 * Only sums, products and quotients are used, which round alike everywhere. */
#include "resample/frame_map.h"

#include "base/list.h"

#include <math.h>

enum {
    /* Bending within fewer new frames than this would itself be a click, on every loop that passes there. */
    SHORTEST_BEND = 16,
    /* Between points further apart than this, the delay has room to come to rest at each. */
    RESTFUL_GAP = 2048,
    ROUNDINGS = 64,
    RETUNING_PASSES = 16
};

#define QUARTER_CENT 1.44e-4
#define WIDEST_SPREAD 3.0 /* of the delays of points that are tied together */

typedef struct {
    uint32_t frame;
    double exact;      /* the frame at the new rate, before rounding */
    int64_t new_frame; /* and after */
    double delay;

    /* Points that are tied together form a group, which is a ring through `next`. */
    size_t leader, next;

    /* These describe the whole group, and are kept by its leader. */
    size_t size;
    double least_delay, most_delay;
    double rounding, detuning, best_rounding, least_detuning;
    double slope_sum, slope_weight;
} Point;

/* The two ends of a loop, or two neighbouring points. */
typedef struct {
    size_t from, to;
    bool is_loop;
    double rank; /* the lowest is tied first */
} Link;

typedef struct {
    double ratio, half_second; /* the second in new frames */
    LIST(Point) points;
    LIST(Link) links; /* the loops, and later the neighbours too */
} Builder;

static int compare_points(const void *a, const void *b)
{
    return COMPARE(((const Point *)a)->frame, ((const Point *)b)->frame);
}

static int compare_links(const void *first, const void *second)
{
    const Link *a = first, *b = second;
    if (a->rank != b->rank)
        return COMPARE(a->rank, b->rank);
    return a->from != b->from ? COMPARE(a->from, b->from) : COMPARE(a->to, b->to);
}

static size_t point_at(const Builder *builder, size_t frame)
{
    const Point key = {.frame = (uint32_t)frame};
    const Point *found = bsearch(&key, builder->points.items, builder->points.count, sizeof key, compare_points);
    return (size_t)(found - builder->points.items);
}

/* The frame after a loop's last, or 0 if the loop cannot be played. */
static size_t frame_after(pipeprep_loop loop, size_t frames)
{
    const size_t last = loop.end == frames ? frames - 1 : loop.end;
    return loop.start < last && last < frames ? last + 1 : 0;
}

static bool add_points(Builder *builder, const pipeprep_loop *loops, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++) {
        const size_t after = frame_after(loops[i], frames);
        if (after == 0)
            continue;
        if (!PUSH(builder->points, (Point){.frame = loops[i].start}))
            return false;
        if (!PUSH(builder->points, (Point){.frame = (uint32_t)after}))
            return false;
    }
    SORT(builder->points, compare_points);

    Point *points = builder->points.items;
    size_t kept = 0;
    for (size_t i = 0; i < builder->points.count; i++)
        if (kept == 0 || points[i].frame != points[kept - 1].frame)
            points[kept++] = points[i];
    builder->points.count = kept;
    return true;
}

static bool link_loops(Builder *builder, const pipeprep_loop *loops, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++) {
        const size_t after = frame_after(loops[i], frames);
        if (after == 0)
            continue;

        const Link link = {.from = point_at(builder, loops[i].start), .to = point_at(builder, after), .is_loop = true};
        if (!PUSH(builder->links, link))
            return false;
    }
    return true;
}

static void ungroup(const Builder *builder)
{
    for (size_t i = 0; i < builder->points.count; i++) {
        Point *point = &builder->points.items[i];
        point->leader = point->next = i;
        point->size = 1;
        point->delay = point->least_delay = point->most_delay = 0;
    }
}

static Point *leader_of(const Builder *builder, size_t point)
{
    return &builder->points.items[builder->points.items[point].leader];
}

/* Joins the groups of two points, so that the delay at `to` exceeds that at `from` by `growth`. Does nothing if they
 * are one group already, or if the audio would stray too far. */
static void tie(const Builder *builder, size_t from, size_t to, double growth)
{
    Point *points = builder->points.items;
    Point *fixed = leader_of(builder, from), *moved = leader_of(builder, to);
    if (fixed == moved)
        return;
    if (fixed->size < moved->size) {
        tie(builder, to, from, -growth);
        return;
    }

    const double shift = points[from].delay + growth - points[to].delay;
    const double least = fmin(fixed->least_delay, moved->least_delay + shift);
    const double most = fmax(fixed->most_delay, moved->most_delay + shift);
    if (most - least > WIDEST_SPREAD)
        return;

    for (size_t i = 0, member = to; i < moved->size; i++, member = points[member].next) {
        points[member].delay += shift;
        points[member].leader = fixed->leader;
    }

    const size_t next = fixed->next;
    fixed->next = moved->next;
    moved->next = next;
    fixed->size += moved->size;
    fixed->least_delay = least;
    fixed->most_delay = most;
}

static double span_of(const Builder *builder, Link link)
{
    return builder->points.items[link.to].exact - builder->points.items[link.from].exact;
}

/* What rounding has added to the distance between two points. */
static double added_length(const Builder *builder, Link link)
{
    const Point *from = &builder->points.items[link.from], *to = &builder->points.items[link.to];
    return (double)(to->new_frame - from->new_frame) - (to->exact - from->exact);
}

/* A group is rounded as one, from its leader: a point moves up if its fraction and `rounding` make a whole frame. */
static void round_points(const Builder *builder)
{
    for (size_t i = 0; i < builder->points.count; i++) {
        Point *point = &builder->points.items[i];
        const Point *leader = leader_of(builder, i);
        point->new_frame = (int64_t)floor(point->exact - leader->exact + leader->rounding);
    }
}

static void try_rounding(const Builder *builder, double rounding)
{
    Point *points = builder->points.items;
    for (size_t i = 0; i < builder->points.count; i++) {
        points[i].rounding = rounding;
        points[i].detuning = 0;
    }
    round_points(builder);

    for (size_t i = 0; i < builder->links.count; i++) {
        const Link loop = builder->links.items[i];
        Point *leader = leader_of(builder, loop.from);
        leader->detuning = fmax(leader->detuning, fabs(added_length(builder, loop)));
    }

    for (size_t i = 0; i < builder->points.count; i++) {
        if (points[i].detuning < points[i].least_detuning) {
            points[i].least_detuning = points[i].detuning;
            points[i].best_rounding = rounding;
        }
    }
}

/* Moves a group by whole frames to where it belongs. A jump lies half a frame before its point, and half a frame is not
 * the same time at both rates. */
static void place_group(const Builder *builder, size_t leader)
{
    Point *points = builder->points.items;
    const size_t size = points[leader].size;
    const double lead = fmin((builder->ratio - 1) / 2, 1.5);

    double error = 0;
    const Point *first = &points[leader];
    for (size_t i = 0, member = leader; i < size; i++, member = points[member].next) {
        error += (double)points[member].new_frame - (points[member].exact - lead);
        if (points[member].frame < first->frame)
            first = &points[member];
    }

    int64_t shift = (int64_t)floor(0.5 - error / (double)size);
    if (first->frame == 0 || first->new_frame + shift < 0)
        shift = -first->new_frame;
    for (size_t i = 0, member = leader; i < size; i++, member = points[member].next)
        points[member].new_frame += shift;
}

/* A loop needs two frames, however low the rate. Going by their starts, no loop is shortened once it has been seen. */
static void lengthen_tiny_loops(const Builder *builder, Link *by_start)
{
    Point *points = builder->points.items;
    qsort(by_start, builder->links.count, sizeof *by_start, compare_links);
    for (size_t i = 0; i < builder->links.count; i++)
        points[by_start[i].to].new_frame =
            MAX(points[by_start[i].to].new_frame, points[by_start[i].from].new_frame + 2);
}

/* Brings a loop that is out of tune a frame nearer to its length, by moving one of its points earlier. */
static bool retune(const Builder *builder, Link loop)
{
    const double span = span_of(builder, loop), added = added_length(builder, loop);
    if (fabs(added) <= fmax(0.5, QUARTER_CENT * span) || span < builder->half_second)
        return false;

    builder->points.items[added > 0 ? loop.to : loop.from].new_frame--;
    return true;
}

/* At the lowest rates a loop must have the very nearest length, which no one rounding may give to a chain of them.
 * Points only ever move earlier, so this settles if any choice would do (as in Bellman and Ford's method). */
static bool retune_loops(const Builder *builder)
{
    for (unsigned pass = 0; pass < RETUNING_PASSES; pass++) {
        bool has_moved = false;
        for (size_t i = 0; i < builder->links.count; i++)
            if (retune(builder, builder->links.items[i]))
                has_moved = true;
        if (!has_moved)
            return true;
    }
    return false;
}

/* Loops that share a point cannot each be rounded on their own, so they take the rounding that suits the worst. */
static void choose_new_frames(const Builder *builder)
{
    Point *points = builder->points.items;
    ungroup(builder);
    for (size_t i = 0; i < builder->links.count; i++)
        tie(builder, builder->links.items[i].from, builder->links.items[i].to, 0);

    for (size_t i = 0; i < builder->points.count; i++)
        points[i].least_detuning = INFINITY;
    for (unsigned i = 0; i < ROUNDINGS; i++)
        try_rounding(builder, (double)((i + ROUNDINGS / 2) % ROUNDINGS) / ROUNDINGS);

    for (size_t i = 0; i < builder->points.count; i++)
        points[i].rounding = points[i].best_rounding;
    round_points(builder);
    if (!retune_loops(builder))
        round_points(builder);

    for (size_t i = 0; i < builder->points.count; i++)
        if (points[i].leader == i)
            place_group(builder, i);
}

/* First come the links that are too short to bend in, then the loops in their order, then the other neighbours from
 * the nearest. A link that would close a circle is left out; that is where the map bends, or a loop keeps a step. */
static bool rank_links(Builder *builder)
{
    const size_t loop_count = builder->links.count;
    for (size_t i = 0; i < loop_count; i++) {
        Link *loop = &builder->links.items[i];
        const double order = (double)i / (double)loop_count;
        loop->rank = span_of(builder, *loop) < SHORTEST_BEND ? order - 1 : SHORTEST_BEND + order;
    }

    for (size_t i = 1; i < builder->points.count; i++) {
        Link gap = {.from = i - 1, .to = i};
        const double span = span_of(builder, gap);
        gap.rank = span < SHORTEST_BEND ? span : span + 1;
        if (!PUSH(builder->links, gap))
            return false;
    }
    SORT(builder->links, compare_links);
    return true;
}

static void choose_delays(const Builder *builder)
{
    ungroup(builder);
    for (size_t i = 0; i < builder->links.count; i++) {
        const Link link = builder->links.items[i];
        tie(builder, link.from, link.to, link.is_loop ? added_length(builder, link) : 0);
    }

    for (size_t i = 0; i < builder->points.count; i++) {
        const Point *leader = leader_of(builder, i);
        builder->points.items[i].delay -= (leader->least_delay + leader->most_delay) / 2;
    }
}

/* Each group of loops follows the slope of the short gaps beside its points. So a short loop is stretched evenly, and
 * keeps its waveform, while a long one has the exact pitch at its jump. */
static void write_knots(const Builder *builder, Knot *knots)
{
    const Point *points = builder->points.items;
    for (size_t i = 0; i < builder->points.count; i++)
        knots[i] = (Knot){points[i].frame, (uint32_t)points[i].new_frame, (float)points[i].delay, 0};

    ungroup(builder);
    for (size_t i = 0; i < builder->links.count; i++)
        if (builder->links.items[i].is_loop)
            tie(builder, builder->links.items[i].from, builder->links.items[i].to, 0);

    for (size_t i = 1; i < builder->points.count; i++) {
        const double gap = fmax((double)(points[i].new_frame - points[i - 1].new_frame), 1);
        const double slope = ((double)knots[i].delay - knots[i - 1].delay) / gap;
        const double weight = (RESTFUL_GAP / gap) * (RESTFUL_GAP / gap);
        for (size_t side = i - 1; side <= i; side++) {
            leader_of(builder, side)->slope_sum += weight * slope;
            leader_of(builder, side)->slope_weight += weight;
        }
    }

    for (size_t i = 0; i < builder->points.count; i++) {
        const Point *leader = leader_of(builder, i);
        const double slope = leader->slope_sum / (leader->slope_weight + 1);
        knots[i].slope = (float)fmin(fmax(slope, -0.5), 0.5);
    }
}

static bool find_knots(Builder *builder, FrameMap *map, const pipeprep_loop *loops, size_t loop_count)
{
    if (!add_points(builder, loops, loop_count, map->frames))
        return false;
    if (builder->points.count == 0)
        return true;

    for (size_t i = 0; i < builder->points.count; i++)
        builder->points.items[i].exact = (double)builder->points.items[i].frame * map->new_rate / map->rate;
    if (!link_loops(builder, loops, loop_count, map->frames))
        return false;

    choose_new_frames(builder);
    Link *by_start = malloc(builder->links.count * sizeof *by_start);
    if (!by_start)
        return false;
    memcpy(by_start, builder->links.items, builder->links.count * sizeof *by_start);
    lengthen_tiny_loops(builder, by_start);
    free(by_start);

    if (!rank_links(builder))
        return false;
    choose_delays(builder);

    map->knots = malloc(builder->points.count * sizeof(Knot));
    if (!map->knots)
        return false;
    map->knot_count = builder->points.count;
    write_knots(builder, map->knots);
    return true;
}

/* A loop that ends with the audio still does, since a definition can leave that end unsaid. */
static void fit_length_to_knots(FrameMap *map)
{
    if (map->knot_count == 0)
        return;

    Knot *last = &map->knots[map->knot_count - 1];
    if (last->frame == map->frames)
        map->new_frames = last->new_frame;
    for (size_t i = 0; i < map->knot_count; i++)
        map->new_frames = MAX(map->new_frames, map->knots[i].new_frame);
}

bool pp_frame_map_build(FrameMap *map, uint32_t rate, uint32_t new_rate, size_t frames, const pipeprep_loop *loops,
                        size_t loop_count, Error *error)
{
    *map = (FrameMap){0};
    if (rate == new_rate)
        return true;

    *map = (FrameMap){.rate = rate, .new_rate = new_rate, .frames = (uint32_t)frames};
    const uint64_t new_frames = pp_map_duration(map, frames);
    if (new_frames > PIPEPREP_MAX_FRAMES - 2 * (uint64_t)loop_count - MAX_DELAY)
        return FAIL_LIMIT(error, "at %u Hz it would have %.0f frames; the limit is %d", new_rate, (double)new_frames,
                          PIPEPREP_MAX_FRAMES);
    map->new_frames = (uint32_t)MAX(new_frames, 1);

    Builder builder = {.ratio = (double)new_rate / rate, .half_second = new_rate / 2.0};
    const bool found = find_knots(&builder, map, loops, loop_count);
    free(builder.points.items);
    free(builder.links.items);
    if (!found)
        return FAIL_MEMORY(error);

    fit_length_to_knots(map);
    return true;
}
