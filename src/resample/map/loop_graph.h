/* A file's loop points and what links them, while its FrameMap is being worked out. That has two parts.
 *
 * Rounding gives each point a new frame, so that every loop keeps its length as nearly as it can.
 *
 * Bending gives each a delay and a slope. A loop is seamless if the delay grows, from its start to its end, by just
 * what rounding added to its length, and has the same slope at both. That leaves both ends free to shift alike, which
 * is used to spare neighbouring points a bend between them.
 *
 * Only sums, products and quotients are used, which round alike everywhere. */
#ifndef PP_RESAMPLE_MAP_LOOP_GRAPH_H
#define PP_RESAMPLE_MAP_LOOP_GRAPH_H

#include "base/list.h"
#include "resample/frame_map.h"

typedef struct {
    uint32_t frame;
    double exact;      /* the frame at the new rate, before rounding */
    int64_t new_frame; /* and after */
    double delay, slope;

    /* Points that are tied together form a group, which is a ring through `next`. */
    size_t leader, next;
    double offset; /* from the others of its group */

    /* These describe the whole group, and are kept by its leader. */
    size_t size;
    double least_offset, most_offset;
    double rounding, misfit, best_rounding, least_misfit;
    double slope_sum, slope_weight;
} Point;

/* The two ends of a loop, or two neighbouring points. */
typedef struct {
    size_t from, to;
    bool is_loop;
    bool is_level; /* the loops leave it free to have one delay at both ends */
    double rank;   /* the lowest is tied first */
} Link;

typedef struct {
    double ratio;       /* of the new rate to the old */
    double half_second; /* in new frames */
    LIST(Point) points; /* in the order of time */
    LIST(Link) loops;   /* in the order of their starts */
    LIST(Link) links;   /* the loops and the neighbours, by rank */
} LoopGraph;

/* Takes the rates and the length from `map`. False when out of memory; free the graph even then. */
bool pp_loop_graph_init(LoopGraph *graph, const FrameMap *map, const pipeprep_loop *loops, size_t count);
void pp_loop_graph_free(LoopGraph *graph);

/* Makes each point a group of its own. */
void pp_ungroup(const LoopGraph *graph);

/* Joins the groups of two points, so that the offset of `to` exceeds that of `from` by `growth`. It does nothing if
 * they are one group already, or if the offsets would spread too widely to serve as delays. */
void pp_tie(const LoopGraph *graph, size_t from, size_t to, double growth);

static inline Point *leader_of(const LoopGraph *graph, size_t point)
{
    return &graph->points.items[graph->points.items[point].leader];
}

/* In new frames, before rounding. */
static inline double span_of(const LoopGraph *graph, Link link)
{
    return graph->points.items[link.to].exact - graph->points.items[link.from].exact;
}

static inline double rounded_span_of(const LoopGraph *graph, Link link)
{
    return (double)(graph->points.items[link.to].new_frame - graph->points.items[link.from].new_frame);
}

/* What rounding has added to the distance between two points. */
static inline double added_length(const LoopGraph *graph, Link link)
{
    return rounded_span_of(graph, link) - span_of(graph, link);
}

#endif
