/* Builds a FrameMap. */
#include "resample/map/bending.h"
#include "resample/map/rounding.h"

static bool add_knots(FrameMap *map, const LoopGraph *graph)
{
    if (graph->points.count == 0)
        return true;

    map->knots = malloc(graph->points.count * sizeof(Knot));
    if (!map->knots)
        return false;
    map->knot_count = graph->points.count;

    pp_round_points(graph);
    pp_bend(graph);

    for (size_t i = 0; i < map->knot_count; i++) {
        const Point *point = &graph->points.items[i];
        map->knots[i] = (Knot){point->frame, (uint32_t)point->new_frame, (float)point->delay, (float)point->slope};
    }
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

    LoopGraph graph;
    bool has_memory = pp_loop_graph_init(&graph, map, loops, loop_count);
    if (has_memory)
        has_memory = add_knots(map, &graph);
    pp_loop_graph_free(&graph);
    if (!has_memory)
        return FAIL_MEMORY(error);

    fit_length_to_knots(map);
    return true;
}
