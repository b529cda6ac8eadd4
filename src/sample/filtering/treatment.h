/* The ways in which the audio around a loop's two points can be changed, so that its jump does not click. */
#ifndef PP_SAMPLE_FILTERING_TREATMENT_H
#define PP_SAMPLE_FILTERING_TREATMENT_H

#include "dsp/planes.h"
#include "sample/sections.h"

typedef enum { AT_START, AT_END, POINT_COUNT } Point;

/* The loop's first frame, or the one after its last. */
static inline ptrdiff_t frame_of_point(pipeprep_loop loop, Point point)
{
    return point == AT_END ? (ptrdiff_t)loop.end + 1 : (ptrdiff_t)loop.start;
}

/* What a treatment does at one point. The "repeat" is the loop, filtered as if it repeated for ever. */
typedef enum {
    REMEDY_KEEP,
    /* The next three put the repeat inside the loop. They differ outside it, where no jump is heard. */
    REMEDY_EASE,  /* the change at the point fades out, which suits the slow offset that a high-pass leaves */
    REMEDY_WRAP,  /* the repeat goes on, and fades back to the straight audio */
    REMEDY_CUT,   /* nothing, for a source that breaks off at the point anyway */
    REMEDY_BORROW /* a crossfade to the audio around the other point, and back */
} Remedy;

typedef struct {
    Remedy start, end;
} Treatment;

/* Where treatments are tried, one loop at a time. */
typedef struct {
    Planes audio;    /* frame 0 of the output */
    Stretch stretch; /* no frame further than LISTEN_REACH beyond it is touched */
    size_t reach;    /* how far the resampler and the filter together carry a frame */
    size_t depth;    /* how far into a loop a treatment reaches */
    size_t fade;     /* and how far outside it */

    /* These are centred on frame 0. The caller fills `repeat` to `depth` frames on each side of its jump. */
    Planes repeat, eased;
    Planes saved[POINT_COUNT];
} Bench;

/* The floats of `room` that a bench needs. */
size_t pp_bench_floats(size_t reach);
Bench pp_bench(Planes audio, Stretch stretch, size_t reach, float *room);

/* Remembers the audio around a loop's points, before its first treatment. */
void pp_bench_take_loop(const Bench *bench, pipeprep_loop loop);

/* Undoes the treatment that the loop had, and gives it this one. */
void pp_bench_treat(const Bench *bench, pipeprep_loop loop, Treatment treatment);

#endif
