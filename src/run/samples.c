#include "run/samples.h"

#include "run/pipeline.h"
#include "sample/encode.h"
#include "store/existing.h"
#include "store/outdated.h"

#include <math.h>

enum { HELD_BYTES_PER_WORKER = 14 << 20 };

/* What the first pass learns about a sample. */
typedef struct {
    double peak;
    double existing_scale; /* of an output that is up to date in all else; otherwise 0 */
    uint64_t source_hash;
    uint32_t flags;
    bool is_deferred; /* to the second pass */
    Prepared *held;
} Survey;

typedef struct {
    Run *run;
    const Groups *groups;
    const OutputFolder *folder;
    Survey *surveys;

    Lock lock;
    size_t *unsurveyed; /* for each group */
    size_t held_bytes, most_held_bytes;
    LIST(Prepared *) unused; /* kept for their memory, which counts as held */
} Conversion;

static File *item_at(const Conversion *conversion, size_t index)
{
    return &conversion->run->plan.files.items[index];
}

static bool may_replace(const Conversion *conversion)
{
    return conversion->run->options.force || conversion->run->options.update;
}

static bool write_to_file(void *file, Bytes bytes, Error *error)
{
    return pp_output_write(file, bytes, error);
}

typedef enum { SAME_SCALE, FIRST_SCALE, NEW_SCALE } Change;

/* As the definitions that are in the output folder would find it. */
static Change change_in_scale(const Conversion *conversion, const File *item)
{
    Tag old;
    Error ignored;
    if (!item->residents.count && !(item->use && may_replace(conversion)))
        return SAME_SCALE;
    if (pp_existing_tag(&conversion->run->plan, item, &old, &ignored))
        return may_replace(conversion) && old.scale != item->scale ? NEW_SCALE : SAME_SCALE;
    return item->use || item->scale != 1 ? FIRST_SCALE : SAME_SCALE;
}

/* Sets definitions aside only once the new file is whole, so that a full disk leaves the old instrument playable. */
static bool publish(const Conversion *conversion, const File *item, OutputFile *file, bool whole, Error *error)
{
    const Plan *plan = &conversion->run->plan;
    const Change change = whole ? change_in_scale(conversion, item) : SAME_SCALE;
    whole = whole && (change == SAME_SCALE ||
                      pp_set_definitions_aside(plan, conversion->folder, item, change == NEW_SCALE, error));
    /* Another shard may have written the definition again in between. */
    return pp_output_finish(file, whole, may_replace(conversion), error) &&
           (change == SAME_SCALE || plan->options->shard_count < 2 ||
            pp_set_definitions_aside(plan, conversion->folder, item, change == NEW_SCALE, error));
}

static void write_sample(const Conversion *conversion, Workspace *workspace, File *item, Prepared *prepared)
{
    Run *run = conversion->run;
    const Recipe recipe = pp_file_recipe(&run->plan, item);
    Error error;
    OutputFile file;
    prepared->tag.scale = item->scale;
    pp_warn_about_scale(&prepared->tag, item->scale, &item->warnings);
    if (!warnings_ok(&item->warnings, &error) || !pp_output_begin(&file, conversion->folder, item->relative, &error) ||
        !publish(conversion, item, &file, pp_dither_and_write(&recipe, workspace, prepared, item->scale, (Sink){write_to_file, &file}, &error),
                 &error)) {
        pp_run_fail(run, item, &error);
        return;
    }
    item->frames = (uint32_t)prepared->frames;
    item->channels = prepared->channels;
    item->rate = prepared->rate;
    atomic_fetch_add(&run->bytes_in, item->bytes);
    atomic_fetch_add(&run->bytes_out, pp_encoded_size(prepared));
    pp_item_settle(item, PIPEPREP_CONVERTED);
}

/* An output that is intact, and came from this source and these settings, also tells us the source's peak. */
static bool survey_existing(const Conversion *conversion, Workspace *workspace, size_t index, const Source *source,
                            Bytes file)
{
    const Plan *plan = &conversion->run->plan;
    File *item = item_at(conversion, index);
    const Recipe recipe = pp_file_recipe(plan, item);
    Error ignored;
    Tag tag;
    Bytes existing;
    Source output = {0};
    const bool is_current = pp_existing_tag(plan, item, &tag, &ignored) &&
                            tag.settings_hash == pp_recipe_tag(&recipe).settings_hash &&
                            tag.source_hash == pp_source_hash(plan->converter->kernels, source, file) &&
                            pp_existing_read(plan, item, &workspace->existing, &existing, &ignored) &&
                            pp_existing_open(plan, item, existing, &output, &tag, &ignored);
    pp_source_close(&output);
    if (is_current)
        conversion->surveys[index] = (Survey){tag.peak, tag.scale, tag.source_hash, tag.flags, false, NULL};
    return is_current;
}

static bool survey_source(const Conversion *conversion, Worker *worker, size_t index, Bytes file, Error *error)
{
    const Plan *plan = &conversion->run->plan;
    const pipeprep_batch_options *options = plan->options;
    File *item = item_at(conversion, index);
    Survey *survey = &conversion->surveys[index];
    const Recipe recipe = pp_file_recipe(plan, item);
    const bool guards_recordings = options->force ? plan->output_is_among_sources : options->update;
    const bool may_skip = options->update && !options->force && !survey->is_deferred;
    Source source;
    bool ok = pp_source_open(&source, file, &item->warnings, error);
    if (ok && !(may_skip && survey_existing(conversion, &worker->workspace, index, &source, file))) {
        const Tag *tag = &worker->prepared.tag;
        ok = (!guards_recordings || pp_existing_is_expendable(plan, item, file, &worker->workspace.existing, error)) &&
             pp_prepare(&recipe, &worker->workspace, &source, file, &worker->prepared, error) &&
             (!survey->is_deferred || tag->source_hash == survey->source_hash ||
              FAIL(error, PIPEPREP_ERROR_FILE, "the file changed during the run"));
        *survey = (Survey){.peak = tag->peak, .source_hash = tag->source_hash, .flags = tag->flags};
    }
    pp_source_close(&source);
    return ok;
}

/* Swaps the worker's filtered audio for unused memory, if the budget allows. Called with the lock held. */
static Prepared *hold(Conversion *conversion, Worker *worker, const Group *group)
{
    const size_t size = worker->prepared.audio.capacity;
    const size_t freed =
        conversion->unused.count ? conversion->unused.items[conversion->unused.count - 1]->audio.capacity : 0;
    if (!conversion->folder || group->bytes > conversion->most_held_bytes ||
        conversion->held_bytes - freed + size > conversion->most_held_bytes)
        return NULL;
    Prepared *held =
        conversion->unused.count ? conversion->unused.items[--conversion->unused.count] : calloc(1, sizeof *held);
    if (held) {
        const Prepared spare = *held;
        *held = worker->prepared;
        worker->prepared = spare;
        conversion->held_bytes += size - freed;
    }
    return held;
}

static void discard(Prepared *held)
{
    if (held)
        pp_prepared_free(held);
    free(held);
}

static void release(Conversion *conversion, Survey *survey)
{
    if (!survey->held)
        return;
    pp_lock(&conversion->lock);
    if (!PUSH(conversion->unused, survey->held)) {
        conversion->held_bytes -= survey->held->audio.capacity;
        discard(survey->held);
    }
    pp_unlock(&conversion->lock);
    survey->held = NULL;
}

/* Run by the worker that surveyed the group's last file, `last`, and still has that one's audio. */
static void finish_group(Conversion *conversion, Worker *worker, const Group *group, size_t last)
{
    const size_t *members = conversion->groups->members + group->first;
    double peak = 0, least = 0;
    for (size_t i = 0; i < group->count; i++) {
        const File *item = item_at(conversion, members[i]);
        const Survey *survey = &conversion->surveys[members[i]];
        if (!item_is_settled(item) && !(survey->flags & TAG_PLACEHOLDER)) {
            peak = fmax(peak, survey->peak);
            least = fmax(least, item->use ? item->use->least_scale : 0);
        }
    }
    for (size_t i = 0; i < group->count && !atomic_load(conversion->run->plan.stop); i++) {
        File *item = item_at(conversion, members[i]);
        Survey *survey = &conversion->surveys[members[i]];
        if (item_is_settled(item))
            continue;
        Prepared *prepared = members[i] == last && survey->existing_scale == 0 ? &worker->prepared : survey->held;
        item->scale = pp_choose_scale(survey->flags, peak, least, conversion->run->plan.converter->keep_level);
        if (item->scale == survey->existing_scale || !conversion->folder)
            pp_item_settle(item, item->scale == survey->existing_scale ? PIPEPREP_UNCHANGED : PIPEPREP_PLANNED);
        else if (prepared)
            write_sample(conversion, &worker->workspace, item, prepared);
        else
            survey->is_deferred = true;
        release(conversion, survey);
    }
}

static void first_pass(void *context, Worker *worker, size_t index, const Bytes *file, Error *error)
{
    Conversion *conversion = context;
    const size_t group_index = conversion->groups->group_of[index];
    const Group *group = &conversion->groups->list.items[group_index];
    Survey *survey = &conversion->surveys[index];
    const bool ok = file && survey_source(conversion, worker, index, *file, error);
    if (!ok)
        pp_run_fail(conversion->run, item_at(conversion, index), error);

    pp_lock(&conversion->lock);
    const bool is_last = --conversion->unsurveyed[group_index] == 0;
    if (ok && !is_last && survey->existing_scale == 0)
        survey->held = hold(conversion, worker, group);
    pp_unlock(&conversion->lock);
    if (is_last)
        finish_group(conversion, worker, group, index);
}

static void second_pass(void *context, Worker *worker, size_t index, const Bytes *file, Error *error)
{
    Conversion *conversion = context;
    if (file && survey_source(conversion, worker, index, *file, error))
        write_sample(conversion, &worker->workspace, item_at(conversion, index), &worker->prepared);
    else
        pp_run_fail(conversion->run, item_at(conversion, index), error);
}

/* Settles a sample without reading it, where that is possible. One in a group is needed for its peak regardless. */
static bool needs_reading(void *context, size_t index)
{
    const Conversion *conversion = context;
    Run *run = conversion->run;
    File *item = item_at(conversion, index);
    const bool is_listing = !conversion->folder && (!run->options.update || run->options.force);
    if (!is_listing && conversion->groups->list.items[conversion->groups->group_of[index]].count > 1)
        return true;
    Error error;
    FileKind existing = FILE_MISSING;
    if ((!may_replace(conversion) && !pp_existing_kind(&run->plan, item, &existing, &error)) ||
        (existing != FILE_MISSING && !FAIL(&error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS ", or --update"))) {
        pp_run_fail(run, item, &error);
        return false;
    }
    if (is_listing)
        pp_item_settle(item, PIPEPREP_PLANNED);
    return !is_listing;
}

static bool run_passes(Conversion *conversion, Indices *order, Error *error)
{
    Run *run = conversion->run;
    const size_t count = run->plan.files.count, *members = conversion->groups->members;
    for (size_t i = 0; i < count; i++) {
        if (!item_is_due(item_at(conversion, members[i]), PIPEPREP_KIND_SAMPLE))
            continue;
        conversion->unsurveyed[conversion->groups->group_of[members[i]]]++;
        if (!PUSH(*order, members[i]))
            return FAIL_MEMORY(error);
        /* For the progress bar, a group that cannot be held counts twice from the start. */
        const Group *group = &conversion->groups->list.items[conversion->groups->group_of[members[i]]];
        run->progress.work +=
            group->count > 1 && group->bytes > conversion->most_held_bytes ? item_at(conversion, members[i])->bytes : 0;
    }
    if (!pp_pipeline_run(run, &(Pass){order, needs_reading, first_pass, conversion, false}, error))
        return false;

    size_t deferred = 0;
    run->progress.work = atomic_load(&run->work_done);
    for (size_t i = 0; i < order->count; i++) {
        if (conversion->surveys[order->items[i]].is_deferred) {
            run->progress.work += item_at(conversion, order->items[i])->bytes;
            order->items[deferred++] = order->items[i];
        }
    }
    order->count = deferred;
    return pp_pipeline_run(run, &(Pass){order, NULL, second_pass, conversion, true}, error);
}

bool pp_convert_samples(Run *run, const Groups *groups, const OutputFolder *folder, Error *error)
{
    Conversion conversion = {.run = run,
                             .groups = groups,
                             .folder = folder,
                             .surveys = calloc(run->plan.files.count + 1, sizeof(Survey)),
                             .unsurveyed = calloc(groups->list.count + 1, sizeof(size_t)),
                             .most_held_bytes = (size_t)pp_worker_count(run) * HELD_BYTES_PER_WORKER};
    pp_lock_init(&conversion.lock);
    Indices order = {0};
    const bool ok =
        ((conversion.surveys && conversion.unsurveyed) || FAIL_MEMORY(error)) && run_passes(&conversion, &order, error);
    for (size_t i = 0; conversion.surveys && i < run->plan.files.count; i++)
        discard(conversion.surveys[i].held);
    for (size_t i = 0; i < conversion.unused.count; i++)
        discard(conversion.unused.items[i]);
    free(conversion.unused.items);
    free(conversion.surveys);
    free(conversion.unsurveyed);
    free(order.items);
    return ok;
}
