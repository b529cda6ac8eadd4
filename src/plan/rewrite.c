#include "plan/rewrite.h"

/* Sets one scale for each voice. A voice with nothing but placeholders keeps its gain. */
static bool find_voice_scales(const Instrument *instrument, const Converted *by_file_index, double *scales,
                              Error *error)
{
    const Definition *definition = &instrument->definition;
    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        const size_t target = instrument->targets[i];
        if (reference->voice == NOT_FOUND || target == NOT_FOUND || by_file_index[target].is_placeholder)
            continue;

        double *scale = &scales[reference->voice];
        if (*scale > 0 && *scale != by_file_index[target].scale)
            return FAIL(error, PIPEPREP_ERROR_FILE, "line %u: this pipe's converted files do not share one scale",
                        reference->place.line);
        *scale = by_file_index[target].scale;
    }

    for (size_t voice = 0; voice < definition->voice_count; voice++)
        if (scales[voice] == 0)
            scales[voice] = 1;
    return true;
}

bool pp_rewrite(const Plan *plan, const Instrument *instrument, size_t file, const Converted *by_file_index,
                Buffer *text, Error *error)
{
    (void)plan;
    double *scales = calloc(instrument->definition.voice_count + 1, sizeof *scales);
    if (!scales)
        return FAIL_MEMORY(error);

    bool ok = find_voice_scales(instrument, by_file_index, scales, error);
    if (ok && file == instrument->item)
        ok = pp_definition_rewrite(&instrument->definition, scales, instrument->paths, text, error);
    else if (ok)
        ok = pp_definition_rewrite(&instrument->settings, scales, NULL, text, error);

    free(scales);
    return ok;
}
