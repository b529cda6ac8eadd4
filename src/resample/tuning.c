#include "resample/tuning.h"

#include "resample/delay.h"

#include <math.h>

/* In new frames: how far from a loop point the pitch is looked at, and how often. */
enum { NEARBY = 200, STRIDE = 4 };

#define MOST_WAVERING 5.0 /* cents */

/* Positive if the loop has become sharp. */
static double cents_moved(const FrameMap *map, pipeprep_loop loop)
{
    const pipeprep_loop moved = pp_map_loop(map, loop);
    const double seconds = ((double)loop.end + 1 - loop.start) / map->rate;
    const double new_seconds = ((double)moved.end + 1 - moved.start) / map->new_rate;
    return 1200 * log2(seconds / new_seconds);
}

static bool keeps_its_pitch(const FrameMap *map, pipeprep_loop loop)
{
    const bool is_long = 2 * ((uint64_t)loop.end + 1 - loop.start) >= map->rate;
    return fabs(cents_moved(map, loop)) <= (is_long ? 0.25 : 1);
}

/* A delay that changes is a change of pitch, for as long as it does. */
static double cents_of_wavering(const FrameMap *map, pipeprep_loop loop)
{
    const pipeprep_loop moved = pp_map_loop(map, loop);
    const int64_t points[] = {moved.start, (int64_t)moved.end + 1};

    double steepest = 0;
    for (size_t i = 0; i < COUNT_OF(points); i++)
        for (int64_t frame = points[i] - NEARBY; frame <= points[i] + NEARBY; frame += STRIDE)
            steepest = fmax(steepest, fabs(pp_delay_from(map, frame).terms[1]));
    return 1200 * log2(1 + steepest);
}

bool pp_loop_stays_in_tune(const FrameMap *map, pipeprep_loop loop)
{
    if (frame_map_is_identity(map))
        return true;
    return keeps_its_pitch(map, loop) && cents_of_wavering(map, loop) <= MOST_WAVERING;
}

static void warn_about_loop(const FrameMap *map, pipeprep_loop loop, Warnings *warnings)
{
    if (keeps_its_pitch(map, loop)) {
        pp_warn(warnings,
                "at %u Hz the loop from frame %u to %u cannot be kept clean: other loop points lie so close that its "
                "pitch wavers there by %.0f cents",
                map->new_rate, loop.start, loop.end, cents_of_wavering(map, loop));
        return;
    }

    const double cents = cents_moved(map, loop);
    pp_warn(warnings, "at %u Hz the loop from frame %u to %u plays %.2f cents %s", map->new_rate, loop.start, loop.end,
            fabs(cents), cents > 0 ? "sharp" : "flat");
}

void pp_warn_about_tuning(const FrameMap *map, const pipeprep_loop *loops, size_t count, Warnings *warnings)
{
    for (size_t i = 0; i < count; i++)
        if (!pp_loop_stays_in_tune(map, loops[i]))
            warn_about_loop(map, loops[i], warnings);
}
