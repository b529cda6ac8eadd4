#include "store/drafts.h"

#include "sample/stored.h"
#include "store/contents.h"

struct StoredSample {
    bool is_read, has_other_options;
    uint64_t fit;
    FrameMap map;
};

/* Shards on different machines may use different instruction sets, which is no other option to a definition. */
static bool has_our_options(const Plan *plan, const File *file, const Tag *tag)
{
    Recipe recipe = pp_file_recipe(plan, file);
    recipe.settings.cpu = tag->settings.cpu;
    return pp_has_same_settings(&recipe, tag);
}

/* For a sample that cannot be read, as `error` says. */
static bool explain_absence(Drafter *drafter, size_t index, Error *error)
{
    const char *relative = drafter->store->plan->files.items[index].relative;
    if (is_fatal(error))
        return FAIL_AT(error, "its sample %s", relative);

    const char *twin = pp_in_other_format(&drafter->arena, relative);
    if (!twin)
        return FAIL_MEMORY(error);
    const RecordEntry *entry = pp_record_find(&drafter->store->record, twin);
    drafter->samples[index].has_other_options = entry && entry->is_sample;

    error->status = PIPEPREP_ERROR_FILE;
    return FAIL_AT(error, "its sample %s", relative);
}

static bool read_sample(Drafter *drafter, size_t index, Error *error)
{
    const Plan *plan = drafter->store->plan;
    const File *file = &plan->files.items[index];
    StoredSample *sample = &drafter->samples[index];
    if (sample->is_read)
        return true;
    if (!pp_keep_going(plan->stop, error))
        return false;
    if (!file->has_output)
        return FAIL(error, PIPEPREP_ERROR_FILE, "its sample %s is missing", file->source);

    Tag tag;
    FrameMap map;
    if (!pp_contents_tag(drafter->store, file->relative, &tag, &map, error))
        return explain_absence(drafter, index, error);

    *sample = (StoredSample){.is_read = true,
                             .has_other_options = !has_our_options(plan, file, &tag),
                             .fit = pp_fit(&tag, tag.scale, pp_map_hash(&map)),
                             .map = map};
    drafter->converted[index] = (Converted){.scale = tag.scale,
                                            .is_placeholder = (tag.flags & TAG_PLACEHOLDER) != 0,
                                            .map = frame_map_is_identity(&map) ? NULL : &sample->map};
    return true;
}

static bool read_samples(Drafter *drafter, const Instrument *instrument, Error *error)
{
    const size_t count = drafter->store->plan->files.count;
    if (!drafter->samples)
        drafter->samples = calloc(count, sizeof *drafter->samples);
    if (!drafter->converted)
        drafter->converted = calloc(count, sizeof *drafter->converted);
    if (!drafter->samples || !drafter->converted)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < instrument->samples.count; i++)
        if (!read_sample(drafter, instrument->samples.items[i], error))
            return false;
    return true;
}

static bool list_needs(Drafter *drafter, const Instrument *instrument, RecordEntry *entry, Error *error)
{
    const File *files = drafter->store->plan->files.items;
    const size_t most = instrument->samples.count + instrument->copied_audio.count;
    Need *needs = pp_arena_take(&drafter->arena, (most + 1) * sizeof *needs);
    if (!needs)
        return FAIL_MEMORY(error);

    size_t count = 0;
    for (size_t i = 0; i < instrument->samples.count; i++) {
        const size_t index = instrument->samples.items[i];
        needs[count++] = (Need){files[index].relative, drafter->samples[index].fit};
    }
    for (size_t i = 0; i < instrument->copied_audio.count; i++) {
        const File *copy = &files[instrument->copied_audio.items[i]];
        if (copy->has_output)
            needs[count++] = (Need){copy->relative, FIT_OF_A_COPY};
    }
    *entry = (RecordEntry){.needs = needs, .need_count = count};
    return true;
}

/* The scale that a reference's voice makes up for, or 0 if this reference does not tell. */
static double scale_of(const Drafter *drafter, const Instrument *instrument, size_t reference)
{
    const size_t target = instrument->targets[reference];
    if (target == NOT_FOUND || drafter->converted[target].is_placeholder)
        return 0;
    return drafter->converted[target].scale;
}

/* Settings that were saved from an organ stay right while this stays the same. It is a sum, so that the order of the
 * pipes does not count. */
static uint64_t hash_gains(const Drafter *drafter, const Instrument *instrument)
{
    const Definition *organ = &instrument->definition;
    uint64_t sum = 0;
    size_t counted_voice = NOT_FOUND;
    for (size_t i = 0; i < organ->references.count; i++) {
        const size_t voice = organ->references.items[i].voice;
        const double scale = scale_of(drafter, instrument, i);
        if (voice == NOT_FOUND || voice == counted_voice || scale == 0)
            continue;

        const Voice *pipe = &organ->voices.items[voice];
        uint64_t parts[] = {0, pp_content_hash(bytes_of(pipe->section)), pipe->pipe};
        memcpy(&parts[0], &scale, sizeof scale);
        sum += pp_content_hash((Bytes){(const uint8_t *)parts, sizeof parts});
        counted_voice = voice;
    }
    return sum;
}

static bool draft_file(Drafter *drafter, const Instrument *instrument, size_t file, RecordEntry entry, Drafts *drafts,
                       Error *error)
{
    const Plan *plan = drafter->store->plan;
    if (!PUSH(*drafts, (Draft){.file = file, .entry = entry}))
        return FAIL_MEMORY(error);

    Draft *draft = &drafts->items[drafts->count - 1];
    if (!pp_rewrite(plan, instrument, file, drafter->converted, &draft->text, error))
        return false;
    draft->entry.path = plan->files.items[file].relative;
    draft->entry.hash = pp_content_hash(buffer_bytes(&draft->text));
    return true;
}

bool pp_draft_instrument(Drafter *drafter, const Instrument *instrument, Drafts *drafts, Error *error)
{
    RecordEntry entry;
    if (!read_samples(drafter, instrument, error))
        return false;
    if (!list_needs(drafter, instrument, &entry, error))
        return false;

    for (size_t i = 0; i < instrument->settings_items.count; i++)
        if (!draft_file(drafter, instrument, instrument->settings_items.items[i], entry, drafts, error))
            return false;

    if (is_organ(drafter->store->plan->files.items[instrument->item].source))
        entry.gains = hash_gains(drafter, instrument);
    return draft_file(drafter, instrument, instrument->item, entry, drafts, error);
}

const File *pp_made_with_other_options(const Drafter *drafter, const Instrument *instrument)
{
    for (size_t i = 0; drafter->samples && i < instrument->samples.count; i++) {
        const size_t index = instrument->samples.items[i];
        if (drafter->samples[index].has_other_options)
            return &drafter->store->plan->files.items[index];
    }
    return NULL;
}

void pp_drafts_free(Drafts *drafts)
{
    for (size_t i = 0; i < drafts->count; i++)
        pp_buffer_free(&drafts->items[i].text);
    free(drafts->items);
    *drafts = (Drafts){0};
}

void pp_drafter_free(Drafter *drafter)
{
    for (size_t i = 0; drafter->samples && i < drafter->store->plan->files.count; i++)
        pp_frame_map_free(&drafter->samples[i].map);
    free(drafter->samples);
    free(drafter->converted);
    pp_arena_free(&drafter->arena);
}
