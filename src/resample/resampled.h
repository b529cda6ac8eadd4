/* One channel or a pair at the new rate, as signals that are computed as they are read. */
#ifndef PP_RESAMPLE_RESAMPLED_H
#define PP_RESAMPLE_RESAMPLED_H

#include "os/system.h"
#include "resample/frame_map.h"
#include "resample/resampler.h"

/* Reading changes this, so it belongs to one thread. */
typedef struct {
    const Resampler *resampler;
    const FrameMap *map;
    Signal source;
    float *scratch; /* for the convolver */

    /* The band-limited points that were computed last. A filter's blocks overlap, and need not pay for that twice. */
    Planes window;
    size_t held;
    int64_t first_held;
} Resampled;

/* The bytes that `room` will need. */
size_t pp_resampled_memory(const Resampler *resampler);

/* `source` reaches pp_resampler_extent() beyond its ends. All the arguments are borrowed. */
bool pp_resampled_init(Resampled *resampled, const Resampler *resampler, const FrameMap *map, Signal source,
                       bool is_pair, Block *room, Error *error);

/* The audio from start to end, at the level in use. It is quickest when read in order. */
Signal pp_resampled_signal(Resampled *resampled);

/* The rest is for the short stretches around a loop's points. With `is_portable`, the same read gives the same bits at
 * every level. Each signal borrows its struct. */

/* The same frames as pp_resampled_signal(). If `repeats` is set, they are made from a source in which that loop repeats
 * for ever on both sides, so that nothing outside the loop is heard in them. */
typedef struct {
    Resampled *resampled;
    bool is_portable;
    const pipeprep_loop *repeats; /* in the source's frames, and within the audio; or NULL */
} Excerpt;

Signal pp_excerpt_signal(const Excerpt *excerpt);

/* What a player ought to hear at a loop point: the source along its route, resampled with no bending. Frame 0 of
 * `route` is the source's frame `point`, and frame 0 of the result is that point's new frame. */
typedef struct {
    Resampled *resampled;
    bool is_portable;
    Signal route;
    uint32_t point; /* a loop's first frame, or the one after its last */
} Ideal;

Signal pp_ideal_signal(const Ideal *ideal);

/* Reads a loop of any signal as if it repeated for ever, from `offset` frames after its start. */
void pp_read_repeating(Signal signal, pipeprep_loop loop, int64_t offset, size_t count, Planes to);

#endif
