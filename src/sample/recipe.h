/* What the stages of a conversion work from, and what they hand to each other. */
#ifndef PP_SAMPLE_RECIPE_H
#define PP_SAMPLE_RECIPE_H

#include "audio/write/layout.h"
#include "filter/converter.h"
#include "resample/frame_map.h"
#include "sample/tag.h"
#include "sample/usage.h"

/* All that decides a sample's output, apart from its source and its scale. */
typedef struct {
    Converter *converter;
    union {
        Settings settings;
        struct { /* for prepare.h */
            Player player;
            BandLimit limit;
        };
    };
    const Usage *usage;               /* NULL for a loose file */
    const atomic_bool *stop;          /* may be NULL */
    const pipeprep_loop *extra_loops; /* for prepare.h */
    size_t extra_loop_count;
} Recipe;

/* The converter's options, with the filter for `player`. */
Recipe pp_recipe(Converter *converter, Player player, const Usage *usage, const atomic_bool *stop);

/* One thread's memory, kept from file to file. A zeroed Workspace is ready for use. */
typedef struct {
    Block decoded, resampled, scratch, edges, loops, staging, unpacked;
    Block existing; /* for the caller, to read an output into */
} Workspace;

void pp_workspace_free(Workspace *workspace);

/* A sample after filtering, as floats with full scale 1. */
typedef struct {
    Block audio;
    size_t frames, stride; /* `stride` floats lie between one channel and the next */
    unsigned channels;
    uint32_t rate;
    FrameMap map; /* from the source's frames to these */
    Layout layout;
    Loops loops; /* those that were cared for */
    const Design *design;
    Tag tag; /* all but the scale */
    uint64_t audio_hash;
} Filtered;

void pp_filtered_free(Filtered *filtered);

#endif
