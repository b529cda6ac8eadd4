#include "targets.h"

#include "resample/frame_map.h"

static void require_order(const FrameMap *map, uint32_t frame)
{
    const bool is_within = frame < map->frames;
    REQUIRE(is_within == (pp_map_frame(map, frame) < map->new_frames));
    REQUIRE(is_within == (pp_map_last_frame(map, frame) < map->new_frames));
}

/* A stored map comes from an output file, which may be damaged. One that is accepted keeps its promises. */
bool fuzz_map(Bytes input)
{
    FrameMap map;
    Error error;
    const bool accepted = pp_frame_map_read(&map, input, &error);

    if (accepted && !frame_map_is_identity(&map)) {
        require_order(&map, 0);
        require_order(&map, map.frames / 2);
        require_order(&map, map.frames - 1);
        require_order(&map, map.frames);
        require_order(&map, UINT32_MAX);
        for (size_t i = 0; i < map.knot_count; i++)
            require_order(&map, map.knots[i].frame);
    }

    pp_frame_map_free(&map);
    return accepted;
}
