#include "resample/map/rounding.h"

#include "resample/map/bending.h"

#include <math.h>

enum { ROUNDINGS = 64, RETUNING_PASSES = 16, MOST_POINTS_TO_NUDGE = 128 };

#define QUARTER_CENT 1.44e-4

/* A map that is less rough than this has no bend that could be heard. */
#define SMOOTH_ENOUGH 1e-7

/* A group is rounded as one, from its leader: a point moves up if its fraction and `rounding` make a whole frame. */
static void apply_rounding(const LoopGraph *graph)
{
    for (size_t i = 0; i < graph->points.count; i++) {
        Point *point = &graph->points.items[i];
        const Point *leader = leader_of(graph, i);
        point->new_frame = (int64_t)floor(point->exact - leader->exact + leader->rounding);
    }
}

static void try_rounding(const LoopGraph *graph, double rounding)
{
    Point *points = graph->points.items;
    for (size_t i = 0; i < graph->points.count; i++) {
        points[i].rounding = rounding;
        points[i].misfit = 0;
    }
    apply_rounding(graph);

    for (size_t i = 0; i < graph->loops.count; i++) {
        const Link loop = graph->loops.items[i];
        Point *leader = leader_of(graph, loop.from);
        leader->misfit = fmax(leader->misfit, fabs(added_length(graph, loop)));
    }

    for (size_t i = 0; i < graph->points.count; i++) {
        if (points[i].misfit < points[i].least_misfit) {
            points[i].least_misfit = points[i].misfit;
            points[i].best_rounding = rounding;
        }
    }
}

/* How far a point lies from where it belongs. A jump comes half a frame before its point, and half a frame is not the
 * same time at both rates. */
static double displacement_of(const LoopGraph *graph, const Point *point)
{
    const double lead = fmin((graph->ratio - 1) / 2, 1.5);
    return (double)point->new_frame - (point->exact - lead);
}

/* Moves a group by whole frames to where it belongs. */
static void place_group(const LoopGraph *graph, size_t leader)
{
    Point *points = graph->points.items;
    const size_t size = points[leader].size;

    double error = 0;
    const Point *first = &points[leader];
    for (size_t i = 0, member = leader; i < size; i++, member = points[member].next) {
        error += displacement_of(graph, &points[member]);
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
static void lengthen_tiny_loops(const LoopGraph *graph)
{
    Point *points = graph->points.items;
    for (size_t i = 0; i < graph->loops.count; i++) {
        const Link loop = graph->loops.items[i];
        points[loop.to].new_frame = MAX(points[loop.to].new_frame, points[loop.from].new_frame + 2);
    }
}

static bool is_in_tune(const LoopGraph *graph, Link loop)
{
    return fabs(added_length(graph, loop)) <= fmax(0.5, QUARTER_CENT * span_of(graph, loop));
}

/* Brings a loop that is out of tune a frame nearer to its length, by moving one of its points earlier. */
static bool retune(const LoopGraph *graph, Link loop)
{
    if (is_in_tune(graph, loop) || span_of(graph, loop) < graph->half_second)
        return false;

    graph->points.items[added_length(graph, loop) > 0 ? loop.to : loop.from].new_frame--;
    return true;
}

/* At the lowest rates a loop must have the very nearest length, which no one rounding may give to a chain of them.
 * Points only ever move earlier, so this settles if any choice would do (as in Bellman and Ford's method). */
static bool retune_loops(const LoopGraph *graph)
{
    for (unsigned pass = 0; pass < RETUNING_PASSES; pass++) {
        bool has_moved = false;
        for (size_t i = 0; i < graph->loops.count; i++)
            if (retune(graph, graph->loops.items[i]))
                has_moved = true;
        if (!has_moved)
            return true;
    }
    return false;
}

/* Loops that share a point cannot each be rounded on their own, so they take the rounding that suits the worst. */
static void round_groups(const LoopGraph *graph)
{
    Point *points = graph->points.items;
    pp_ungroup(graph);
    for (size_t i = 0; i < graph->loops.count; i++)
        pp_tie(graph, graph->loops.items[i].from, graph->loops.items[i].to, 0);

    for (size_t i = 0; i < graph->points.count; i++)
        points[i].least_misfit = INFINITY;
    for (unsigned i = 0; i < ROUNDINGS; i++)
        try_rounding(graph, (double)((i + ROUNDINGS / 2) % ROUNDINGS) / ROUNDINGS);

    for (size_t i = 0; i < graph->points.count; i++)
        points[i].rounding = points[i].best_rounding;
    apply_rounding(graph);
    if (!retune_loops(graph))
        apply_rounding(graph);

    for (size_t i = 0; i < graph->points.count; i++)
        if (points[i].leader == i)
            place_group(graph, i);
}

/* An end is stored as the frame before its point, which brings it `ratio` - 1 further from its place. */
static bool is_acceptable(const LoopGraph *graph, size_t index)
{
    const Point *point = &graph->points.items[index];
    if (point->frame == 0 || point->new_frame < 0)
        return false;
    if (fabs(displacement_of(graph, point)) + fabs(graph->ratio - 1) / 2 > 2)
        return false;

    for (size_t i = 0; i < graph->loops.count; i++) {
        const Link loop = graph->loops.items[i];
        if (loop.from != index && loop.to != index)
            continue;
        if (!is_in_tune(graph, loop) || rounded_span_of(graph, loop) < 2)
            return false;
    }
    return true;
}

/* Moves a point by one frame if that makes the map clearly less rough. Returns its roughness afterwards. */
static double nudge(const LoopGraph *graph, size_t index, int direction, double roughness)
{
    graph->points.items[index].new_frame += direction;
    const double nudged = is_acceptable(graph, index) ? pp_bend(graph) : INFINITY;
    if (nudged < 0.9 * roughness)
        return nudged;

    graph->points.items[index].new_frame -= direction;
    return roughness;
}

/* If one loop is rounded up and a close one down, the map must make up most of a frame between them. The other rounding
 * of either leaves it far less. */
static void nudge_points(const LoopGraph *graph)
{
    double roughness = pp_bend(graph);
    for (size_t i = 0; i < graph->points.count && roughness > SMOOTH_ENOUGH; i++) {
        roughness = nudge(graph, i, -1, roughness);
        roughness = nudge(graph, i, 1, roughness);
    }
}

void pp_round_points(const LoopGraph *graph)
{
    round_groups(graph);
    lengthen_tiny_loops(graph);
    if (graph->points.count <= MOST_POINTS_TO_NUDGE)
        nudge_points(graph);
}
