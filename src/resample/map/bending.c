#include "resample/map/bending.h"

#include <math.h>

/* All in new frames. */
enum {
    /* Between points further apart than this, the delay has room to come to rest at each. */
    RESTFUL_GAP = 2048,
    /* In a gap shorter than this, the changes of pitch stand out more than the pitch itself. */
    ABRUPT_GAP = 400,
    /* Points closer than this may follow the slope of another gap. */
    CLOSE_GAP = 128
};

enum { SETTLING_ROUNDS = 4 };

#define STEEPEST_SLOPE 0.5

static double gap_of(const LoopGraph *graph, Link link)
{
    return fmax(rounded_span_of(graph, link), 1);
}

static double rise_of(const LoopGraph *graph, Link link)
{
    return graph->points.items[link.to].delay - graph->points.items[link.from].delay;
}

/* Whether two neighbours lie on one straight stretch of the map, which then has a single slope. */
static bool is_straight(const LoopGraph *graph, Link gap, double longest_straight)
{
    return span_of(graph, gap) < longest_straight;
}

static void choose_delays(const LoopGraph *graph, double longest_straight)
{
    Point *points = graph->points.items;
    pp_ungroup(graph);
    for (size_t i = 0; i < graph->links.count; i++) {
        const Link *link = &graph->links.items[i];
        double growth = 0;
        if (link->is_loop)
            growth = added_length(graph, *link);
        else if (is_straight(graph, *link, longest_straight))
            growth = points[link->from].slope * rounded_span_of(graph, *link);
        pp_tie(graph, link->from, link->to, growth);
    }

    for (size_t i = 0; i < graph->points.count; i++) {
        const Point *leader = leader_of(graph, i);
        points[i].delay = points[i].offset - (leader->least_offset + leader->most_offset) / 2;
    }
}

static bool shares_slope(const LoopGraph *graph, Link link, double longest_straight)
{
    return link.is_loop || (link.is_level && is_straight(graph, link, longest_straight));
}

/* Each group of loops follows the slope of the short gaps beside its points. So a short loop is stretched evenly, and
 * keeps its waveform, while a long one has the exact pitch at its jump. */
static void choose_slopes(const LoopGraph *graph, double longest_straight)
{
    const Link *links = graph->links.items;
    pp_ungroup(graph);
    for (size_t i = 0; i < graph->links.count; i++)
        if (shares_slope(graph, links[i], longest_straight))
            pp_tie(graph, links[i].from, links[i].to, 0);

    for (size_t i = 0; i < graph->links.count; i++) {
        if (shares_slope(graph, links[i], longest_straight))
            continue;

        const double gap = gap_of(graph, links[i]), weight = (RESTFUL_GAP / gap) * (RESTFUL_GAP / gap);
        Point *leaders[] = {leader_of(graph, links[i].from), leader_of(graph, links[i].to)};
        for (size_t side = 0; side < COUNT_OF(leaders); side++) {
            leaders[side]->slope_sum += weight * rise_of(graph, links[i]) / gap;
            leaders[side]->slope_weight += weight;
        }
    }

    for (size_t i = 0; i < graph->points.count; i++) {
        const Point *leader = leader_of(graph, i);
        const double slope = leader->slope_sum / (leader->slope_weight + 1);
        graph->points.items[i].slope = fmin(fmax(slope, -STEEPEST_SLOPE), STEEPEST_SLOPE);
    }
}

/* A step that is left in a loop counts as the steepest of slopes. In a gap, both the slope and its swerving count. */
static double roughness_of(const LoopGraph *graph, Link link)
{
    if (link.is_loop) {
        const double step = rise_of(graph, link) - added_length(graph, link);
        return step * step;
    }

    const double gap = gap_of(graph, link), slope = rise_of(graph, link) / gap;
    const double early = graph->points.items[link.from].slope - slope,
                 late = graph->points.items[link.to].slope - slope;
    return slope * slope + (early * early + late * late) * (1 + (ABRUPT_GAP / gap) * (ABRUPT_GAP / gap));
}

/* The delays give the slopes, and the slopes correct the delays along the straight stretches, in turn. */
static double bend(const LoopGraph *graph, double longest_straight)
{
    for (size_t i = 0; i < graph->points.count; i++)
        graph->points.items[i].slope = 0;
    choose_delays(graph, longest_straight);
    for (size_t i = 0; i < graph->links.count; i++)
        graph->links.items[i].is_level = fabs(rise_of(graph, graph->links.items[i])) < 1e-6;

    for (unsigned round = 0; round < SETTLING_ROUNDS; round++) {
        choose_slopes(graph, longest_straight);
        choose_delays(graph, longest_straight);
    }

    double roughness = 0;
    for (size_t i = 0; i < graph->links.count; i++)
        roughness += roughness_of(graph, graph->links.items[i]);
    return roughness;
}

/* Close points either hold the map level between them, or follow the slope that a gap nearby needs. */
double pp_bend(const LoopGraph *graph)
{
    const double following = bend(graph, CLOSE_GAP), level = bend(graph, 0);
    return following < level ? bend(graph, CLOSE_GAP) : level;
}
