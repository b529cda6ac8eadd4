#include "set/definitions.h"

#include "base/path.h"
#include "set/existing.h"

#define SET_ASIDE ".outdated"

enum { MOST_REWRITES = 100 };

/* Sets `scale` to 0 for a placeholder. Each file is read once: `known` has 0 for those that have not been. */
static bool scale_on_disk(const Plan *plan, size_t index, bool ours_only, double *known, double *scale, Error *error)
{
    const Item *item = &plan->items.items[index];
    if (known[index] == 0) {
        const Recipe recipe = pp_item_recipe(plan, item);
        Tag tag;
        if (!(item->has_output || FAIL(error, PIPEPREP_ERROR_FILE, "it is missing")) ||
            !pp_existing_tag(plan, item, &tag, error) ||
            (ours_only && tag.settings_hash != pp_recipe_tag(&recipe).settings_hash &&
             !FAIL(error, PIPEPREP_ERROR_FILE, "it was made with other settings"))) {
            error->status = is_fatal(error) ? error->status : PIPEPREP_ERROR_FILE;
            return FAIL_AT(error, "its sample %s", item->source);
        }
        known[index] = tag.flags & TAG_PLACEHOLDER ? -1 : tag.scale;
    }
    *scale = MAX(known[index], 0);
    return true;
}

static bool read_scales(const Plan *plan, const Instrument *instrument, bool ours_only, double *scales, Error *error)
{
    const Definition *definition = &instrument->definition;
    double *known = calloc(plan->items.count, sizeof *known);
    bool ok = known || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < definition->references.count; i++) {
        const Reference *reference = &definition->references.items[i];
        double scale = 0;
        if (reference->voice == NOT_FOUND || instrument->targets[i] == NOT_FOUND)
            continue;
        ok = pp_keep_going(plan->stop, error) &&
             scale_on_disk(plan, instrument->targets[i], ours_only, known, &scale, error);
        if (ok && scale > 0 && scales[reference->voice] > 0 && scales[reference->voice] != scale)
            ok = FAIL(error, PIPEPREP_ERROR_FILE, "line %u: this pipe's converted files do not share one scale",
                      reference->place.line);
        scales[reference->voice] = scale > 0 ? scale : scales[reference->voice];
    }
    for (size_t voice = 0; voice < definition->voice_count; voice++)
        scales[voice] = scales[voice] > 0 ? scales[voice] : 1;
    free(known);
    return ok;
}

bool pp_instrument_text(const Plan *plan, const Instrument *instrument, bool ours_only, InstrumentText *text,
                        Error *error)
{
    *text = (InstrumentText){0};
    double *scales = calloc(instrument->definition.voice_count + 1, sizeof *scales);
    const bool ok =
        (scales || FAIL_MEMORY(error)) && read_scales(plan, instrument, ours_only, scales, error) &&
        pp_definition_rewrite(&instrument->definition, scales, instrument->paths, &text->definition, error) &&
        pp_definition_rewrite(&instrument->settings, scales, NULL, &text->settings, error);
    free(scales);
    return ok;
}

void pp_instrument_text_free(InstrumentText *text)
{
    pp_buffer_free(&text->definition);
    pp_buffer_free(&text->settings);
}

static bool set_file_aside(const OutputFolder *folder, const char *relative, Error *error)
{
    Buffer name = {0};
    pp_append_format(&name, "%s" SET_ASIDE, pp_path_name(relative));
    const bool ok = buffer_ok(&name, error) && pp_output_rename(folder, relative, buffer_text(&name), error);
    pp_buffer_free(&name);
    return ok;
}

/* Saved settings beside an organ go with it, whoever put them there. */
static bool set_aside(const OutputFolder *folder, const Item *definition, Error *error)
{
    const char *relative = definition->relative;
    Buffer settings = {0};
    pp_append_format(&settings, "%.*s.cmb", (int)(pp_path_extension(relative) - relative), relative);
    const bool ok =
        buffer_ok(&settings, error) && set_file_aside(folder, relative, error) &&
        (!pp_path_has_extension(relative, ".organ") || set_file_aside(folder, buffer_text(&settings), error));
    pp_buffer_free(&settings);
    return ok;
}

bool pp_set_definitions_aside(const Plan *plan, const OutputFolder *folder, const Item *sample, bool bystanders,
                              Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < sample->use->instruments.count; i++)
        ok = set_aside(folder, &plan->items.items[plan->instruments.items[sample->use->instruments.items[i]].item],
                       error);
    for (size_t i = 0; ok && bystanders && i < plan->bystanders.count; i++)
        ok = set_aside(folder, &plan->items.items[plan->bystanders.items[i]], error);
    return ok;
}

typedef struct {
    size_t here, failed, in_all;
} SampleCount;

static SampleCount count_samples(const Plan *plan, const Instrument *instrument)
{
    SampleCount count = {0};
    for (size_t i = 0; i < instrument->definition.references.count; i++) {
        if (instrument->definition.references.items[i].voice == NOT_FOUND || instrument->targets[i] == NOT_FOUND)
            continue;
        const Item *sample = &plan->items.items[instrument->targets[i]];
        count.in_all++;
        count.here += !sample->is_elsewhere;
        count.failed += item_has_failed(sample);
    }
    return count;
}

/* Every shard that has some of an instrument's samples tries to write it, and the last to finish succeeds. */
static bool is_ours(Plan *plan, const Instrument *instrument)
{
    Item *item = &plan->items.items[instrument->item];
    if (item_is_settled(item))
        return false;
    const SampleCount count = count_samples(plan, instrument);
    item->is_elsewhere = count.in_all ? !count.here : item->is_elsewhere;
    if (instrument->settings_item != NOT_FOUND)
        plan->items.items[instrument->settings_item].is_elsewhere = item->is_elsewhere;
    return !item->is_elsewhere;
}

bool pp_check_definitions_absent(Run *run, Error *error)
{
    Plan *plan = &run->plan;
    for (size_t k = 0; k < plan->instruments.count && !run->options.force && !run->options.update; k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        Item *definition = &plan->items.items[instrument->item];
        FileKind kind = FILE_MISSING;
        if (is_ours(plan, instrument) && !pp_existing_kind(plan, definition, &kind, error))
            return false;
        if (kind == FILE_MISSING)
            continue;
        pp_set_error(error, PIPEPREP_ERROR_EXISTS,
                     "the output exists, so its samples are left as they are; use "
                     "--update or --force to replace them");
        pp_item_reject(definition, PIPEPREP_FAILED, error);
        for (size_t i = 0; i < instrument->definition.references.count; i++)
            if (instrument->targets[i] != NOT_FOUND && !item_is_settled(&plan->items.items[instrument->targets[i]]))
                pp_item_settle(&plan->items.items[instrument->targets[i]], PIPEPREP_SKIPPED);
    }
    return true;
}

static bool save(const Plan *plan, const OutputFolder *folder, Item *item, const Buffer *text, Error *error)
{
    const Bytes content = buffer_bytes(text);
    Buffer old = {0};
    OutputFile file;
    bool is_current;
    pp_append_format(&old, "%s" SET_ASIDE, item->relative);
    const bool ok = buffer_ok(&old, error) && pp_existing_matches(plan, item, &content, &is_current, error) &&
                    (is_current || (pp_output_begin(&file, folder, item->relative, error) &&
                                    pp_output_finish(&file, pp_output_write(&file, content, error), true, error))) &&
                    pp_output_rename(folder, buffer_text(&old), NULL, error);
    if (ok)
        item->outcome = is_current ? PIPEPREP_UNCHANGED : PIPEPREP_CONVERTED;
    pp_buffer_free(&old);
    return ok;
}

/* Another shard may replace a sample between our reading its scale and our writing, so a shard looks again. */
static bool write_instrument(Plan *plan, const OutputFolder *folder, const Instrument *instrument, Error *error)
{
    Item *item = &plan->items.items[instrument->item];
    const bool is_sharded = plan->options->shard_count > 1;
    for (unsigned attempt = 0; attempt < MOST_REWRITES; attempt++) {
        InstrumentText text;
        const pipeprep_outcome earlier = item->outcome;
        const bool is_known = pp_instrument_text(plan, instrument, true, &text, error);
        const bool ok = is_known &&
                        (instrument->settings_item == NOT_FOUND ||
                         save(plan, folder, &plan->items.items[instrument->settings_item], &text.settings, error)) &&
                        save(plan, folder, item, &text.definition, error);
        pp_instrument_text_free(&text);
        if (!is_known && is_sharded && error->status == PIPEPREP_ERROR_FILE) {
            item->outcome = PIPEPREP_SKIPPED;
            return attempt == 0 || set_aside(folder, item, error);
        }
        if (!ok || !is_sharded || (attempt > 0 && item->outcome == PIPEPREP_UNCHANGED)) {
            item->outcome = attempt > 0 ? earlier : item->outcome;
            return ok;
        }
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "its samples keep changing");
}

void pp_write_definitions(Run *run, const OutputFolder *folder)
{
    Plan *plan = &run->plan;
    for (size_t k = 0; k < plan->instruments.count && !atomic_load(plan->stop); k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        Item *item = &plan->items.items[instrument->item];
        if (!is_ours(plan, instrument))
            continue;
        Error error;
        item->outcome = PIPEPREP_PLANNED;
        if (!(!count_samples(plan, instrument).failed ||
              FAIL(&error, PIPEPREP_ERROR_FILE, "not written, because some of its samples failed")) ||
            (folder && !write_instrument(plan, folder, instrument, &error))) {
            pp_run_fail(run, item, &error);
            continue;
        }
        if (instrument->settings_item != NOT_FOUND) {
            Item *settings = &plan->items.items[instrument->settings_item];
            pp_item_settle(settings, folder && item->outcome != PIPEPREP_SKIPPED ? settings->outcome : item->outcome);
        }
        pp_item_settle(item, item->outcome);
    }
}
