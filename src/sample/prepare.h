/* The entry points that run/, store/ and job/ use until they have moved to stages.h. */
#ifndef PP_SAMPLE_PREPARE_H
#define PP_SAMPLE_PREPARE_H

#include "audio/decode.h"
#include "sample/stages.h"

typedef Filtered Prepared;

#define pp_prepared_free pp_filtered_free
#define pp_encoded_size pp_wav_size

static inline Recipe pp_default_recipe(Converter *converter)
{
    return pp_recipe(converter, converter->player, NULL, NULL);
}

static inline Recipe completed_recipe(const Recipe *given, Usage *usage)
{
    *usage = (Usage){.loops = {(pipeprep_loop *)given->extra_loops, given->extra_loop_count, 0}};
    Recipe recipe = pp_recipe(given->converter, given->player, given->usage ? given->usage : usage, given->stop);
    recipe.limit = given->limit;
    return recipe;
}

static inline Tag pp_recipe_tag(const Recipe *given)
{
    Usage usage;
    const Recipe recipe = completed_recipe(given, &usage);
    return (Tag){.settings_hash = pp_settings_hash(&recipe, NULL)};
}

static inline bool pp_prepare(const Recipe *given, Workspace *workspace, Source *source, Bytes file, Prepared *prepared,
                              Error *error)
{
    Usage usage;
    const Recipe recipe = completed_recipe(given, &usage);
    return pp_read_and_filter(&recipe, workspace, file, prepared, source->warnings, error);
}

#endif
