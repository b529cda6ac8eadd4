#include "resample/tuning.h"

#include <math.h>

/* Positive if the loop has become sharp. */
static double cents_moved(const FrameMap *map, pipeprep_loop loop)
{
    const pipeprep_loop moved = pp_map_loop(map, loop);
    const double seconds = ((double)loop.end + 1 - loop.start) / map->rate;
    const double new_seconds = ((double)moved.end + 1 - moved.start) / map->new_rate;
    return 1200 * log2(seconds / new_seconds);
}

bool pp_loop_stays_in_tune(const FrameMap *map, pipeprep_loop loop)
{
    if (frame_map_is_identity(map))
        return true;

    const bool is_long = 2 * ((uint64_t)loop.end + 1 - loop.start) >= map->rate;
    return fabs(cents_moved(map, loop)) <= (is_long ? 0.25 : 1);
}

void pp_warn_about_tuning(const FrameMap *map, const pipeprep_loop *loops, size_t count, Warnings *warnings)
{
    for (size_t i = 0; i < count; i++) {
        if (pp_loop_stays_in_tune(map, loops[i]))
            continue;

        const double cents = cents_moved(map, loops[i]);
        pp_warn(warnings, "at %u Hz the loop from frame %u to %u of the source plays %.2f cents %s", map->new_rate,
                loops[i].start, loops[i].end, fabs(cents), cents > 0 ? "sharp" : "flat");
    }
}
