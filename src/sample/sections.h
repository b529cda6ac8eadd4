/* Which parts of a sample are played, and how: its loops, its edges, and what a player takes for silence. All
 * positions are in the source's frames. */
#ifndef PP_SAMPLE_SECTIONS_H
#define PP_SAMPLE_SECTIONS_H

#include "dsp/kernels.h"
#include "sample/usage.h"

/* Frames from `first` up to, but without, `end`. */
typedef struct {
    size_t first, end;
} Stretch;

static inline bool stretch_holds_loop(Stretch stretch, pipeprep_loop loop)
{
    return loop.start >= stretch.first && loop.end < stretch.end;
}

/* A zeroed value is empty. */
typedef struct {
    /* The loops that a player jumps round. The first `stated_loop_count` are marked as forward loops by the file or a
     * definition, and the rest are those that a player makes of its own accord. */
    Loops loops;
    size_t stated_loop_count;
    Loops every_loop; /* those, and any that turn round or run backwards */

    /* The frames, in order, at which playing starts or stops and which nothing plays across. What lies on one side of
     * an edge must not be heard on the other. */
    LIST(uint32_t) edges;

    /* What GrandOrgue may refuse at a new rate. Each lies within the audio, and has frames. */
    LIST(Crossfade) crossfades;
    LIST(Stretch) releases;

    bool is_placeholder;   /* the whole file is silent */
    Stretch silent_attack; /* in a file whose release sounds; usually empty */
} Sections;

/* `source` is decoded, and `usage` may be NULL. `sections` is zeroed, or holds those of an earlier file. */
bool pp_find_sections(const Kernels *kernels, const Source *source, const Usage *usage, Sections *sections,
                      Error *error);
void pp_sections_free(Sections *sections);

/* The largest sample that GrandOrgue takes for silence: 4 steps at the depth of the source. Full scale is 1. */
float pp_silence_limit(const Source *source);

/* Whether the whole of a decoded source stays within that limit. */
bool pp_is_placeholder(const Kernels *kernels, const Source *source);

/* Whether no sample of the stretch exceeds `limit`, in any channel. */
bool pp_stays_within(const Kernels *kernels, const Pcm *pcm, Stretch stretch, float limit);

#endif
