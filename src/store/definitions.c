#include "store/definitions.h"

#include "sample/stored.h"
#include "base/path.h"
#include "plan/rewrite.h"
#include "store/existing.h"
#include "store/outdated.h"

enum { MOST_REWRITES = 100 };

/* Shards on different machines may use different instruction sets, which changes no level. */
static bool has_our_settings(const Plan *plan, const File *item, const Tag *tag)
{
    Recipe recipe = pp_file_recipe(plan, item);
    recipe.settings.cpu = tag->settings.cpu;
    return pp_has_same_settings(&recipe, tag);
}

static bool read_scale(const Plan *plan, size_t index, bool ours_only, Converted *converted, Error *error)
{
    const File *item = &plan->files.items[index];
    Tag tag;
    if (!(item->has_output || FAIL(error, PIPEPREP_ERROR_FILE, "it is missing")) ||
        !pp_existing_tag(plan, item, &tag, error) ||
        (ours_only && !has_our_settings(plan, item, &tag) &&
         !FAIL(error, PIPEPREP_ERROR_FILE, "it was made with other settings"))) {
        error->status = is_fatal(error) ? error->status : PIPEPREP_ERROR_FILE;
        return FAIL_AT(error, "its sample %s", item->source);
    }
    *converted = (Converted){.scale = tag.scale, .is_placeholder = tag.flags & TAG_PLACEHOLDER};
    return true;
}

bool pp_instrument_text(const Plan *plan, const Instrument *instrument, bool ours_only, InstrumentText *text,
                        Error *error)
{
    *text = (InstrumentText){0};
    Converted *converted = calloc(plan->files.count, sizeof *converted);
    bool ok = converted || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < instrument->samples.count; i++)
        ok = pp_keep_going(plan->stop, error) &&
             read_scale(plan, instrument->samples.items[i], ours_only, &converted[instrument->samples.items[i]], error);
    ok = ok && pp_rewrite(plan, instrument, instrument->item, converted, &text->definition, error) &&
         (instrument->settings_item == NOT_FOUND ||
          pp_rewrite(plan, instrument, instrument->settings_item, converted, &text->settings, error));
    free(converted);
    return ok;
}

void pp_instrument_text_free(InstrumentText *text)
{
    pp_buffer_free(&text->definition);
    pp_buffer_free(&text->settings);
}

typedef struct {
    size_t here, failed, planned, in_all;
} SampleCount;

static SampleCount count_samples(const Plan *plan, const Instrument *instrument)
{
    SampleCount count = {0};
    for (size_t i = 0; i < instrument->definition.references.count; i++) {
        if (instrument->definition.references.items[i].voice == NOT_FOUND || instrument->targets[i] == NOT_FOUND)
            continue;
        const File *sample = &plan->files.items[instrument->targets[i]];
        count.in_all++;
        count.here += !sample->is_elsewhere;
        count.failed += item_has_failed(sample);
        count.planned += item_is_settled(sample) && sample->outcome == PIPEPREP_PLANNED;
    }
    return count;
}

/* Every shard that has some of an instrument's samples, or has set its definition aside, tries to write it. The last
 * to finish succeeds. */
static bool is_ours(Plan *plan, const Instrument *instrument)
{
    File *item = &plan->files.items[instrument->item];
    if (item_is_settled(item))
        return false;
    const SampleCount count = count_samples(plan, instrument);
    item->is_elsewhere = count.in_all ? !count.here : item->is_elsewhere;
    item->is_elsewhere = item->is_elsewhere && !pp_was_set_aside(plan, instrument->item);
    if (instrument->settings_item != NOT_FOUND)
        plan->files.items[instrument->settings_item].is_elsewhere = item->is_elsewhere;
    return !item->is_elsewhere;
}

static void hold_back(Plan *plan, const Instrument *instrument, const char *obstacle, Error *error)
{
    pp_set_error(error, PIPEPREP_ERROR_EXISTS, "%s, so its samples are left as they are; use --update or --force",
                 obstacle);
    pp_item_reject(&plan->files.items[instrument->item], PIPEPREP_FAILED, error);
    for (size_t i = 0; i < instrument->definition.references.count; i++)
        if (instrument->targets[i] != NOT_FOUND && !item_is_settled(&plan->files.items[instrument->targets[i]]))
            pp_item_settle(&plan->files.items[instrument->targets[i]], PIPEPREP_SKIPPED);
}

/* Sets `name` to that of the saved settings beside an organ's output, or leaves it empty if there are none. */
static bool find_settings(const Plan *plan, const File *definition, Buffer *name, Error *error)
{
    const char *organ = definition->relative;
    FileKind kind = FILE_MISSING;
    pp_append_format(name, "%.*s.cmb", (int)(pp_path_extension(organ) - organ), organ);
    const bool ok =
        buffer_ok(name, error) && pp_existing_kind(plan, &(File){.relative = buffer_text(name)}, &kind, error);
    if (kind == FILE_MISSING || !pp_path_has_extension(organ, ".organ"))
        pp_buffer_truncate(name, 0);
    return ok;
}

bool pp_check_definitions_absent(Run *run, Error *error)
{
    Plan *plan = &run->plan;
    bool ok = true;
    for (size_t k = 0; ok && k < plan->instruments.count && !run->options.force && !run->options.update; k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        const File *definition = &plan->files.items[instrument->item];
        FileKind kind = FILE_MISSING;
        Buffer settings = {0};
        ok = !is_ours(plan, instrument) ||
             (pp_existing_kind(plan, definition, &kind, error) && find_settings(plan, definition, &settings, error));
        if (ok && (kind != FILE_MISSING || settings.size))
            hold_back(plan, instrument, kind != FILE_MISSING ? "the output exists" : "a .cmb file is beside the output",
                      error);
        pp_buffer_free(&settings);
    }
    return ok;
}

static bool save(const Plan *plan, const OutputFolder *folder, File *item, const Buffer *text, Error *error)
{
    const Bytes content = buffer_bytes(text);
    bool is_current;
    if (!pp_existing_matches(plan, item, &content, &is_current, error))
        return false;
    item->outcome = is_current ? PIPEPREP_UNCHANGED : folder ? PIPEPREP_CONVERTED : PIPEPREP_PLANNED;
    if (!folder)
        return true;
    Buffer old = {0};
    OutputFile file;
    pp_append_format(&old, "%s" OUTDATED, item->relative);
    const bool ok = buffer_ok(&old, error) &&
                    (is_current || (pp_output_begin(&file, folder, item->relative, error) &&
                                    pp_output_finish(&file, pp_output_write(&file, content, error), true, error))) &&
                    pp_output_remove(folder, buffer_text(&old), error);
    pp_buffer_free(&old);
    return ok;
}

/* Settings that someone saved in the output folder stay while their definition does, or comes back as it was. */
static bool retire_settings(const Plan *plan, const OutputFolder *folder, File *organ, const Buffer *text, Error *error)
{
    const Bytes content = buffer_bytes(text);
    Buffer settings = {0}, old = {0};
    FileKind kind = FILE_REGULAR;
    bool is_as_it_was = false;
    pp_append_format(&old, "%s" OUTDATED, organ->relative);
    bool ok = buffer_ok(&old, error) && find_settings(plan, organ, &settings, error) &&
              (!settings.size ||
               (pp_existing_kind(plan, organ, &kind, error) &&
                pp_existing_matches(plan, &(File){.relative = buffer_text(&old)}, &content, &is_as_it_was, error)));
    if (ok && kind == FILE_MISSING && !is_as_it_was) {
        ok = pp_set_aside(folder, buffer_text(&settings), error);
        pp_warn(&organ->warnings,
                "the .cmb file beside its output would play at the wrong level, so it is renamed to end in " OUTDATED);
    }
    pp_buffer_free(&settings);
    pp_buffer_free(&old);
    return ok;
}

static bool save_settings(Plan *plan, const OutputFolder *folder, const Instrument *instrument,
                          const InstrumentText *text, Error *error)
{
    if (instrument->settings_item != NOT_FOUND)
        return save(plan, folder, &plan->files.items[instrument->settings_item], &text->settings, error);
    return !folder || retire_settings(plan, folder, &plan->files.items[instrument->item], &text->definition, error);
}

/* Another shard may replace a sample at any moment, so a shard looks again after each thing that it does. */
static bool write_instrument(Plan *plan, const OutputFolder *folder, const Instrument *instrument, Error *error)
{
    File *item = &plan->files.items[instrument->item];
    const bool is_sharded = plan->options->shard_count > 1;
    bool has_saved = false;
    for (unsigned attempt = 0; attempt < MOST_REWRITES; attempt++) {
        InstrumentText text;
        const pipeprep_outcome earlier = item->outcome;
        const bool is_known = pp_instrument_text(plan, instrument, true, &text, error);
        const bool ok = is_known && save_settings(plan, folder, instrument, &text, error) &&
                        save(plan, folder, item, &text.definition, error);
        pp_instrument_text_free(&text);
        if (!is_known && is_sharded && error->status == PIPEPREP_ERROR_FILE) {
            item->outcome = PIPEPREP_SKIPPED;
            if (!has_saved || !pp_set_aside(folder, item->relative, error))
                return !has_saved;
        } else if (!ok || !is_sharded || !folder || (has_saved && item->outcome == PIPEPREP_UNCHANGED)) {
            item->outcome = has_saved ? earlier : item->outcome;
            return ok;
        }
        has_saved = ok;
    }
    return FAIL(error, PIPEPREP_ERROR_FILE, "its samples keep changing");
}

void pp_write_definitions(Run *run, const OutputFolder *folder)
{
    Plan *plan = &run->plan;
    for (size_t k = 0; k < plan->instruments.count && !atomic_load(plan->stop); k++) {
        const Instrument *instrument = &plan->instruments.items[k];
        File *item = &plan->files.items[instrument->item];
        if (!is_ours(plan, instrument))
            continue;
        Error error;
        const SampleCount count = count_samples(plan, instrument);
        item->outcome = PIPEPREP_PLANNED;
        if (!(!count.failed || FAIL(&error, PIPEPREP_ERROR_FILE, "not written, because some of its samples failed")) ||
            (!count.planned && !write_instrument(plan, folder, instrument, &error))) {
            pp_run_fail(run, item, &error);
            continue;
        }
        if (instrument->settings_item != NOT_FOUND) {
            File *settings = &plan->files.items[instrument->settings_item];
            pp_item_settle(settings,
                           count.planned || item->outcome == PIPEPREP_SKIPPED ? item->outcome : settings->outcome);
        }
        pp_item_settle(item, item->outcome);
    }
}
