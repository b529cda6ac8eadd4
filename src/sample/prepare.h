/* The first half of a conversion: from a source to filtered floats and their peak. The scale may depend on other
 * files, so quantising is a step of its own. */
#ifndef PP_SAMPLE_PREPARE_H
#define PP_SAMPLE_PREPARE_H

#include "audio/markers.h"
#include "audio/write/layout.h"
#include "filter/converter.h"
#include "sample/tag.h"

typedef struct {
    Converter *converter;
    Player player;
    BandLimit limit;
    const pipeprep_loop *extra_loops; /* from a definition */
    size_t extra_loop_count;
    const atomic_bool *stop;
} Recipe;

/* One thread's memory, kept from file to file. A zeroed Workspace is ready for use. */
typedef struct {
    Block decoded, scratch, edges, loops, staging, existing;
} Workspace;

void pp_workspace_free(Workspace *workspace);

/* Needs neither the source nor its bytes. Preparing into it again reuses `audio`. */
typedef struct {
    Block audio;
    size_t frames, stride; /* `stride` floats lie between one channel and the next */
    unsigned channels;
    uint32_t rate;
    Layout layout;
    Loops loops; /* those that were cared for */
    const Design *design;
    Tag tag; /* all but the scale */
    uint64_t audio_hash;
} Prepared;

/* The converter's own filter, with nothing from a definition. */
Recipe pp_default_recipe(Converter *converter);

/* The part of a tag that the recipe decides. */
Tag pp_recipe_tag(const Recipe *recipe);

/* Covers all that can change an output's bytes, apart from its source: the tag's settings and the recipe's loops. */
uint64_t pp_settings_hash(const Recipe *recipe, const Tag *tag);

/* Identifies the whole file. Needs an open source, but no decoding. */
uint64_t pp_source_hash(const Kernels *kernels, const Source *source, Bytes file);

/* Whether decoded audio stays within 4/32768, which players take for a silent placeholder. */
bool pp_is_placeholder(const Kernels *kernels, const Pcm *pcm);

/* Decodes and filters an open source. */
bool pp_prepare(const Recipe *recipe, Workspace *workspace, Source *source, Bytes file, Prepared *prepared,
                Error *error);

void pp_prepared_free(Prepared *prepared);

/* `channel`, and the next one if there is one. */
static inline Planes prepared_planes(const Prepared *prepared, unsigned channel)
{
    float *left = (float *)prepared->audio.data + channel * prepared->stride + LISTEN_REACH;
    return (Planes){left, channel + 1 < prepared->channels ? left + prepared->stride : NULL};
}

#endif
