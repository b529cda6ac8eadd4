/* --rate auto: halves a file's rate for as long as it loses next to nothing by that. */
#ifndef PP_SAMPLE_FILTERING_AUTO_RATE_H
#define PP_SAMPLE_FILTERING_AUTO_RATE_H

#include "audio/markers.h"
#include "dsp/loudness.h"
#include "sample/recipe.h"

/* What the choice depends on, apart from the recipe. */
typedef struct {
    const Pcm *pcm;
    uint32_t rate;
    Loudness loudness;
    const Sections *sections;
} Recording;

/* Gives the recording's own rate if it cannot be halved. The choice is the same at every level. */
bool pp_auto_rate(const Recipe *recipe, Workspace *workspace, const Recording *recording, uint32_t *new_rate,
                  Error *error);

#endif
