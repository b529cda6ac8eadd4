#include "plan/rewrite.h"

#include "base/path.h"
#include "instrument/format.h"
#include "instrument/organ_index.h"
#include "instrument/rewrite.h"

/* NULL for a file that is only copied, or is not there. */
static const Converted *conversion_of(const Plan *plan, size_t target, const Converted *by_file_index)
{
    if (target == NOT_FOUND)
        return NULL;

    const File *file = &plan->files.items[target];
    return file->kind == PIPEPREP_KIND_SAMPLE && file->has_output ? &by_file_index[target] : NULL;
}

/* The scale that a reference asks of its voice, or 0 if any will do. */
static double scale_for(const Reference *reference, const Converted *converted)
{
    if (converted)
        return converted->is_placeholder ? 0 : converted->scale;
    return reference->optional ? 0 : 1;
}

static bool find_voice_scales(const Plan *plan, const Instrument *instrument, const Converted *by_file_index,
                              double *scales, Error *error)
{
    const Definition *definition = &instrument->definition;
    for (size_t i = 0; i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        const double scale = scale_for(reference, conversion_of(plan, instrument->targets[i], by_file_index));
        if (reference->voice == NOT_FOUND || scale == 0)
            continue;

        if (scales[reference->voice] != 0 && scales[reference->voice] != scale) {
            pp_set_error(error, PIPEPREP_ERROR_FILE, "this pipe's converted files do not share one scale");
            pp_locate_error_in(error, reference->place);
            return false;
        }
        scales[reference->voice] = scale;
    }

    for (size_t voice = 0; voice < definition->voices.count; voice++)
        if (scales[voice] == 0)
            scales[voice] = 1;
    return true;
}

static void find_replacements(const Plan *plan, const Instrument *instrument, const Converted *by_file_index,
                              Replacement *replacements)
{
    for (size_t i = 0; i < instrument->definition.references.count; i++) {
        Replacement *replacement = &replacements[i];
        replacement->path = instrument->paths[i];

        const Reference *reference = &instrument->definition.references.items[i];
        const Converted *converted = conversion_of(plan, instrument->targets[i], by_file_index);
        if (!converted || reference->voice == NOT_FOUND)
            continue;

        const Use *use = plan->files.items[instrument->targets[i]].use;
        replacement->is_converted = true;
        replacement->map = converted->map;
        replacement->has_key = reference->takes_key_from_file && use->must_state_key;
        replacement->key = use->key;
    }
}

static const Definition *settings_of(const Instrument *instrument, size_t file)
{
    for (size_t i = 0; i < instrument->settings_items.count; i++)
        if (instrument->settings_items.items[i] == file)
            return &instrument->settings.items[i];
    return NULL;
}

static bool rewrite_definition(const Plan *plan, const Instrument *instrument, const Converted *by_file_index,
                               const double *scales, Buffer *text, Error *error)
{
    Replacement *replacements = calloc(instrument->definition.references.count + 1, sizeof *replacements);
    if (!replacements)
        return FAIL_MEMORY(error);

    find_replacements(plan, instrument, by_file_index, replacements);
    const bool ok = pp_rewrite_definition(&instrument->definition, &(Changes){scales, replacements}, text, error);
    free(replacements);
    return ok;
}

bool pp_rewrite(const Plan *plan, const Instrument *instrument, size_t file, const Converted *by_file_index,
                Buffer *text, Error *error)
{
    double *scales = calloc(instrument->definition.voices.count + 1, sizeof *scales);
    if (!scales)
        return FAIL_MEMORY(error);

    const Definition *settings = settings_of(instrument, file);
    bool ok = find_voice_scales(plan, instrument, by_file_index, scales, error);
    if (ok && settings)
        ok = pp_rewrite_definition(settings, &(Changes){.scales = scales}, text, error);
    else if (ok)
        ok = rewrite_definition(plan, instrument, by_file_index, scales, text, error);

    free(scales);
    return ok;
}

static int compare_organs(const void *a, const void *b)
{
    return strcmp(((const IndexedOrgan *)a)->path, ((const IndexedOrgan *)b)->path);
}

static bool list_organs(const Plan *plan, OrganIndex *index, Error *error)
{
    for (size_t i = 0; i < plan->instruments.count; i++) {
        const Definition *definition = &plan->instruments.items[i].definition;
        const File *file = &plan->files.items[plan->instruments.items[i].item];
        if (file->is_settled || definition->format->player != PLAYER_GRANDORGUE)
            continue;

        /* GrandOrgue refuses an index with an organ that has no church. */
        const char *church = *definition->church_name ? definition->church_name : pp_path_name(file->relative);
        const IndexedOrgan organ = {file->relative, church, definition->organ_builder, definition->recording_details};
        if (!PUSH(index->organs, organ))
            return FAIL_MEMORY(error);
    }

    SORT(index->organs, compare_organs);
    return true;
}

bool pp_package_index(const Plan *plan, Buffer *text, Error *error)
{
    OrganIndex index = {.title = plan->title};
    bool ok = list_organs(plan, &index, error);
    if (ok && !index.title)
        index.title = index.organs.count ? index.organs.items[0].church_name : "Organ";
    if (ok)
        ok = pp_organ_index_write(&index, text, error);

    pp_organ_index_free(&index);
    return ok;
}
