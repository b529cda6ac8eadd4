#include "resample/map/loop_graph.h"

#include <math.h>

/* Bending within fewer new frames than this would itself be a click, on every loop that passes there. */
enum { SHORTEST_BEND = 16 };

#define WIDEST_SPREAD 3.0 /* new frames */

static int compare_points(const void *a, const void *b)
{
    return COMPARE(((const Point *)a)->frame, ((const Point *)b)->frame);
}

static int compare_places(const void *first, const void *second)
{
    const Link *a = first, *b = second;
    return a->from != b->from ? COMPARE(a->from, b->from) : COMPARE(a->to, b->to);
}

static int compare_ranks(const void *first, const void *second)
{
    const Link *a = first, *b = second;
    return a->rank != b->rank ? COMPARE(a->rank, b->rank) : compare_places(a, b);
}

static size_t point_at(const LoopGraph *graph, size_t frame)
{
    const Point key = {.frame = (uint32_t)frame};
    const Point *found = bsearch(&key, graph->points.items, graph->points.count, sizeof key, compare_points);
    return (size_t)(found - graph->points.items);
}

/* The frame after a loop's last, or 0 if the loop cannot be played. */
static size_t frame_after(pipeprep_loop loop, size_t frames)
{
    const size_t last = loop.end == frames ? frames - 1 : loop.end;
    return loop.start < last && last < frames ? last + 1 : 0;
}

static bool add_points(LoopGraph *graph, const pipeprep_loop *loops, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++) {
        const size_t after = frame_after(loops[i], frames);
        if (after == 0)
            continue;
        if (!PUSH(graph->points, (Point){.frame = loops[i].start}))
            return false;
        if (!PUSH(graph->points, (Point){.frame = (uint32_t)after}))
            return false;
    }
    SORT(graph->points, compare_points);

    Point *points = graph->points.items;
    size_t kept = 0;
    for (size_t i = 0; i < graph->points.count; i++)
        if (kept == 0 || points[i].frame != points[kept - 1].frame)
            points[kept++] = points[i];
    graph->points.count = kept;
    return true;
}

/* First come the links that are too short to bend in, then the loops in their order, then the other neighbours from
 * the nearest. A link that would close a circle cannot be tied; that is where the map bends, or a loop keeps a step. */
static bool add_link(LoopGraph *graph, Link link, double order)
{
    const double span = span_of(graph, link);
    if (link.is_loop)
        link.rank = span < SHORTEST_BEND ? order - 1 : SHORTEST_BEND + order;
    else
        link.rank = span < SHORTEST_BEND ? span : span + 1;
    return PUSH(graph->links, link);
}

static bool add_links(LoopGraph *graph, const pipeprep_loop *loops, size_t count, size_t frames)
{
    for (size_t i = 0; i < count; i++) {
        const size_t after = frame_after(loops[i], frames);
        if (after == 0)
            continue;

        const Link loop = {.from = point_at(graph, loops[i].start), .to = point_at(graph, after), .is_loop = true};
        if (!PUSH(graph->loops, loop))
            return false;
        if (!add_link(graph, loop, (double)i / (double)count))
            return false;
    }

    for (size_t i = 1; i < graph->points.count; i++)
        if (!add_link(graph, (Link){.from = i - 1, .to = i}, 0))
            return false;

    SORT(graph->loops, compare_places);
    SORT(graph->links, compare_ranks);
    return true;
}

bool pp_loop_graph_init(LoopGraph *graph, const FrameMap *map, const pipeprep_loop *loops, size_t count)
{
    *graph = (LoopGraph){.ratio = (double)map->new_rate / map->rate, .half_second = map->new_rate / 2.0};
    if (!add_points(graph, loops, count, map->frames))
        return false;

    for (size_t i = 0; i < graph->points.count; i++)
        graph->points.items[i].exact = (double)graph->points.items[i].frame * map->new_rate / map->rate;
    return add_links(graph, loops, count, map->frames);
}

void pp_loop_graph_free(LoopGraph *graph)
{
    free(graph->points.items);
    free(graph->loops.items);
    free(graph->links.items);
}

void pp_ungroup(const LoopGraph *graph)
{
    for (size_t i = 0; i < graph->points.count; i++) {
        Point *point = &graph->points.items[i];
        point->leader = point->next = i;
        point->size = 1;
        point->offset = point->least_offset = point->most_offset = 0;
        point->slope_sum = point->slope_weight = 0;
    }
}

void pp_tie(const LoopGraph *graph, size_t from, size_t to, double growth)
{
    Point *points = graph->points.items;
    Point *fixed = leader_of(graph, from), *moved = leader_of(graph, to);
    if (fixed == moved)
        return;
    if (fixed->size < moved->size) {
        pp_tie(graph, to, from, -growth);
        return;
    }

    const double shift = points[from].offset + growth - points[to].offset;
    const double least = fmin(fixed->least_offset, moved->least_offset + shift);
    const double most = fmax(fixed->most_offset, moved->most_offset + shift);
    if (most - least > WIDEST_SPREAD)
        return;

    for (size_t i = 0, member = to; i < moved->size; i++, member = points[member].next) {
        points[member].offset += shift;
        points[member].leader = fixed->leader;
    }

    const size_t next = fixed->next;
    fixed->next = moved->next;
    moved->next = next;
    fixed->size += moved->size;
    fixed->least_offset = least;
    fixed->most_offset = most;
}
