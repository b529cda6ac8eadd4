/* What the stages of a conversion work from, and what they hand to each other. */
#ifndef PP_SAMPLE_RECIPE_H
#define PP_SAMPLE_RECIPE_H

#include "audio/encoder.h"
#include "audio/write/layout.h"
#include "filter/converter.h"
#include "sample/sections.h"
#include "sample/tag.h"

/* Raise this whenever a change to the code changes the audio of outputs, so that --update converts them again.
 * tests/unit/sample/test_revision.c fails until you do. */
enum { SIGNAL_PATH_REVISION = 1 };

/* All that decides a sample's output, apart from its source and its scale. */
typedef struct {
    Converter *converter;
    Settings settings;
    const Encoder *encoder;
    const Usage *usage;      /* NULL for a loose file */
    const atomic_bool *stop; /* may be NULL */
} Recipe;

/* The converter's options, with the filter for `player`. */
Recipe pp_recipe(Converter *converter, Player player, const Usage *usage, const atomic_bool *stop);

/* Covers the signal path's revision, the settings and what definitions say of the sample. `sections` is NULL unless
 * the tag has TAG_SECTIONED. */
uint64_t pp_settings_hash(const Recipe *recipe, const Sections *sections);

/* Identifies a whole file. It needs an open source, but no decoding. */
uint64_t pp_source_hash(const Kernels *kernels, const Source *source, Bytes file);

/* The same, where the hash of the decoded audio, source->hashed, is known. It is often the larger part of the work. */
uint64_t pp_source_hash_from(const Kernels *kernels, const Source *source, Bytes file, uint64_t audio_hash);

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
    Stretch silence; /* these frames are zero, and get no dither */

    Sections sections;
    FrameMap map;               /* from the source's frames to these */
    const Resampler *resampler; /* NULL where the rate stays */
    const Design *design;

    Layout layout;
    Tag tag;             /* all but the scale */
    uint64_t audio_hash; /* of the source's audio; it seeds the dither */
} Filtered;

void pp_filtered_free(Filtered *filtered);

/* `channel`, and the next one if there is one. Each has room for LISTEN_REACH frames beyond both ends. */
static inline Planes filtered_planes(const Filtered *filtered, unsigned channel)
{
    float *left = (float *)filtered->audio.data + channel * filtered->stride + LISTEN_REACH;
    const bool is_pair = channel + 1 < filtered->channels;
    return (Planes){left, is_pair ? left + filtered->stride : NULL};
}

#endif
