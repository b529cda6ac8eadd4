#include "run/samples.h"

#include "run/holding.h"
#include "run/survey.h"
#include "sample/stages.h"
#include "store/contents.h"
#include "store/ownership.h"

typedef struct {
    Run *run;
    Surveys all;
    atomic_size_t *unsurveyed; /* for each group, how many of its files are still to come */
    Holding holding;
} Conversion;

static Result *result_at(const Conversion *conversion, size_t index)
{
    return &conversion->run->results.items[index];
}

static const Group *group_of(const Conversion *conversion, size_t index)
{
    const Groups *groups = &conversion->run->plan.groups;
    return &groups->list.items[groups->group_of[index]];
}

static bool read_and_filter(const Conversion *conversion, Worker *worker, size_t index, Bytes content, Error *error)
{
    Result *result = result_at(conversion, index);
    const Recipe recipe = pp_file_recipe(&conversion->run->plan, result->file);
    return pp_read_and_filter(&recipe, &worker->workspace, content, &worker->filtered, &result->warnings, error);
}

typedef struct {
    Recipe recipe;
    Workspace *workspace;
    const Filtered *filtered;
    double scale;
    Sink store;
    uint64_t bytes;
} Writing;

static bool count_and_store(void *context, Bytes bytes, Error *error)
{
    Writing *writing = context;
    writing->bytes += bytes.size;
    return sink_write(writing->store, bytes, error);
}

static bool dither_into(void *context, Sink store, Error *error)
{
    Writing *writing = context;
    writing->store = store;
    const Sink sink = {count_and_store, writing};
    return pp_dither_and_write(&writing->recipe, writing->workspace, writing->filtered, writing->scale, sink, error);
}

static bool dither_and_write(const Conversion *conversion, Workspace *workspace, size_t index, const Filtered *filtered,
                             Error *error)
{
    Run *run = conversion->run;
    Result *result = result_at(conversion, index);
    pp_warn_about_scale(&filtered->tag, result->scale, &result->warnings);
    if (!warnings_ok(&result->warnings, error))
        return false;

    Writing writing = {.recipe = pp_file_recipe(&run->plan, result->file),
                       .workspace = workspace,
                       .filtered = filtered,
                       .scale = result->scale};
    Delivery delivery = conversion->all.surveys[index].delivery;
    delivery.produce = dither_into;
    delivery.context = &writing;
    Store *store = conversion->all.store;
    if (!store->kind->put(store, &delivery, error))
        return false;
    if (!pp_store_note_sample(store, &delivery, error))
        return false;

    atomic_fetch_add(&run->bytes_in, result->file->bytes);
    atomic_fetch_add(&run->bytes_out, writing.bytes);
    pp_result_set_shape(result, filtered->tag.settings.player, filtered->frames, filtered->channels, filtered->rate);
    pp_result_settle(result, PIPEPREP_CONVERTED);
    return true;
}

/* The worker surveyed the group's last file, `last`, and still has that one's audio. */
static void write_group(Conversion *conversion, Worker *worker, const Group *group, size_t last)
{
    Run *run = conversion->run;
    const size_t *members = run->plan.groups.members + group->first;
    bool has_written = false;
    for (size_t i = 0; i < group->count && !atomic_load(run->plan.stop); i++) {
        Result *result = result_at(conversion, members[i]);
        Survey *survey = &conversion->all.surveys[members[i]];
        if (result_is_settled(result))
            continue;

        const bool is_at_hand = members[i] == last && !survey->is_current;
        const Filtered *filtered = is_at_hand ? &worker->filtered : survey->held;
        Error error;
        if (run->options.dry_run) {
            pp_result_settle(result, PIPEPREP_PLANNED);
        } else if (!filtered) {
            survey->is_deferred = true;
        } else if (dither_and_write(conversion, &worker->workspace, members[i], filtered, &error)) {
            has_written = true;
        } else {
            pp_run_fail(run, result, &error);
            /* While none has changed, stopping leaves the group with its old scale. */
            if (!has_written && result_has_failed(result))
                pp_hold_back_group(&conversion->all, group, result->file);
        }
    }
}

static void release_group(Conversion *conversion, const Group *group)
{
    const size_t *members = conversion->run->plan.groups.members + group->first;
    for (size_t i = 0; i < group->count; i++) {
        Survey *survey = &conversion->all.surveys[members[i]];
        pp_release(&conversion->holding, survey->held);
        survey->held = NULL;
    }
}

static bool survey_sample(const Conversion *conversion, Worker *worker, size_t index, Bytes content, Error *error)
{
    const pipeprep_batch_options *options = &conversion->run->options;
    const bool may_skip = options->update && !options->force;
    if (may_skip && pp_survey_output(&conversion->all, worker, index, content))
        return true;
    if (!read_and_filter(conversion, worker, index, content, error))
        return false;

    Survey *survey = &conversion->all.surveys[index];
    survey->tag = worker->filtered.tag;
    survey->map_hash = pp_map_hash(&worker->filtered.map);
    return true;
}

static bool can_be_held(const Conversion *conversion, const Group *group)
{
    return group->bytes <= conversion->holding.most_bytes;
}

static void first_pass(void *context, Worker *worker, size_t index, const Bytes *content, Error *error)
{
    Conversion *conversion = context;
    Run *run = conversion->run;
    const Group *group = group_of(conversion, index);
    Survey *survey = &conversion->all.surveys[index];
    atomic_size_t *unsurveyed = &conversion->unsurveyed[run->plan.groups.group_of[index]];

    const bool is_surveyed = content && survey_sample(conversion, worker, index, *content, error);
    if (!is_surveyed)
        pp_run_fail(run, result_at(conversion, index), error);

    /* Once the count goes down another worker may finish the group, so the audio is handed over before that. */
    const bool has_audio = is_surveyed && !survey->is_current && !run->options.dry_run;
    if (has_audio && atomic_load(unsurveyed) > 1 && can_be_held(conversion, group))
        survey->held = pp_hold(&conversion->holding, &worker->filtered);
    const size_t at_hand = survey->held ? NOT_FOUND : index;
    if (atomic_fetch_sub(unsurveyed, 1) > 1)
        return;

    pp_decide_group(&conversion->all, &worker->workspace, group);
    write_group(conversion, worker, group, at_hand);
    release_group(conversion, group);
}

static bool convert_again(const Conversion *conversion, Worker *worker, size_t index, Bytes content, Error *error)
{
    if (!read_and_filter(conversion, worker, index, content, error))
        return false;
    if (worker->filtered.tag.source_hash != conversion->all.surveys[index].tag.source_hash)
        return FAIL(error, PIPEPREP_ERROR_FILE, "the file changed during the run");
    return dither_and_write(conversion, &worker->workspace, index, &worker->filtered, error);
}

static void second_pass(void *context, Worker *worker, size_t index, const Bytes *content, Error *error)
{
    Conversion *conversion = context;
    if (!content || !convert_again(conversion, worker, index, *content, error))
        pp_run_fail(conversion->run, result_at(conversion, index), error);
}

/* With --update or --force, only the whole admission can tell. */
static bool check_may_write(const Conversion *conversion, const File *file, Error *error)
{
    const pipeprep_batch_options *options = &conversion->run->options;
    if (options->force || options->update)
        return true;

    const Store *store = conversion->all.store;
    bool is_taken;
    if (!store->kind->look_for(store, file->relative, &is_taken, error))
        return false;
    return pp_check_may_replace(options, (Occupant){.owner = is_taken ? OWNER_UNEXAMINED : OWNER_NONE}, error);
}

/* Settles a sample without reading it, where that is possible. One in a group is needed for its peak regardless. */
static bool needs_reading(void *context, size_t index)
{
    const Conversion *conversion = context;
    const pipeprep_batch_options *options = &conversion->run->options;
    const bool is_only_listed = options->dry_run && (options->force || !options->update);
    if (!is_only_listed && group_of(conversion, index)->count > 1)
        return true;

    Result *result = result_at(conversion, index);
    Error error;
    if (!check_may_write(conversion, result->file, &error)) {
        pp_run_fail(conversion->run, result, &error);
        return false;
    }

    if (is_only_listed)
        pp_result_settle(result, PIPEPREP_PLANNED);
    return !is_only_listed;
}

/* Group by group, so that few files wait at a time. */
static bool list_first_pass(Conversion *conversion, Indices *order, Error *error)
{
    Run *run = conversion->run;
    const Groups *groups = &run->plan.groups;
    for (size_t i = 0; i < run->plan.files.count; i++) {
        const size_t index = groups->members[i];
        const Result *result = result_at(conversion, index);
        if (!result_is_due(result, PIPEPREP_KIND_SAMPLE))
            continue;
        if (!PUSH(*order, index))
            return FAIL_MEMORY(error);
        conversion->unsurveyed[groups->group_of[index]]++;

        /* For the progress bar, a group that cannot be held counts twice from the start. */
        const Group *group = group_of(conversion, index);
        if (group->count > 1 && !can_be_held(conversion, group))
            run->progress.work += result->file->bytes;
    }
    return true;
}

static void keep_only_deferred(const Conversion *conversion, Indices *order)
{
    Run *run = conversion->run;
    size_t count = 0;
    run->progress.work = atomic_load(&run->work_done);
    for (size_t i = 0; i < order->count; i++) {
        const size_t index = order->items[i];
        const Result *result = result_at(conversion, index);
        if (!conversion->all.surveys[index].is_deferred || result_is_settled(result))
            continue;
        order->items[count++] = index;
        run->progress.work += result->file->bytes;
    }
    order->count = count;
}

static bool run_passes(Conversion *conversion, Indices *order, Error *error)
{
    if (!list_first_pass(conversion, order, error))
        return false;
    const Pass first = {.files = order, .is_wanted = needs_reading, .work = first_pass, .context = conversion};
    if (!pp_pipeline_run(conversion->run, &first, error))
        return false;

    keep_only_deferred(conversion, order);
    const Pass second = {.files = order, .work = second_pass, .context = conversion, .is_repeat = true};
    return pp_pipeline_run(conversion->run, &second, error);
}

bool pp_convert_samples(Run *run, Store *store, Error *error)
{
    const size_t count = run->plan.files.count;
    Survey *surveys = calloc(count + 1, sizeof *surveys);
    Conversion conversion = {.run = run,
                             .all = {run, store, surveys},
                             .unsurveyed = calloc(run->plan.groups.list.count + 1, sizeof(atomic_size_t))};
    pp_holding_init(&conversion.holding, run->budget.held);

    Indices order = {0};
    const bool has_memory = surveys && conversion.unsurveyed;
    const bool ok = has_memory ? run_passes(&conversion, &order, error) : FAIL_MEMORY(error);

    for (size_t i = 0; surveys && i < count; i++)
        pp_release(&conversion.holding, surveys[i].held);
    pp_holding_free(&conversion.holding);
    free(order.items);
    free(conversion.unsurveyed);
    free(surveys);
    return ok;
}
