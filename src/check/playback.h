/* What a player makes of a file's markers and a definition's positions: the loops that it plays, the stretches that it
 * loads, and the positions that it refuses. */
#ifndef PP_CHECK_PLAYBACK_H
#define PP_CHECK_PLAYBACK_H

#include "check/findings.h"
#include "instrument/definition.h"
#include "sample/sections.h"

/* An audio file, as far as positions go. */
typedef struct {
    const Markers *markers;
    size_t frames;
    uint32_t rate;
} Timeline;

/* It starts zeroed. Free `loops.items` afterwards, even after a failure. */
typedef struct {
    Loops loops; /* each lies within the audio, and has room for the crossfade */
    size_t fade; /* the loops' crossfade, in frames */

    /* What GrandOrgue keeps in memory. One that it does not load has no frames. */
    Stretch attack, release;
} Playback;

static inline size_t frames_in(Stretch stretch)
{
    return stretch.end - stretch.first;
}

/* These add findings for what the player refuses, and leave that out of `playback`. They fail only for want of memory.
 * `reference` is one of `definition`'s. */
bool pp_play_in_organ(const Subject *subject, const Timeline *timeline, const Definition *definition,
                      const Reference *reference, Playback *playback, Error *error);
bool pp_play_in_sfz(const Subject *subject, const Timeline *timeline, const Definition *definition,
                    const Reference *reference, Playback *playback, Error *error);

/* For a file that no definition names: an attack if it has loops, and otherwise a release. */
bool pp_play_alone(const Subject *subject, const Timeline *timeline, Playback *playback, Error *error);

#endif
