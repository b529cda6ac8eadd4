#include "run/definitions.h"

#include "store/contents.h"
#include "store/drafts.h"

/* One instrument on its way into the store. */
typedef struct {
    const Instrument *instrument;
    bool is_ours; /* this shard reports on it, even if it does not write it */
    Drafts drafts;
    Delivery *deliveries; /* for each draft; NULL until they are all admitted */
} Pending;

typedef struct {
    Run *run;
    Store *store;
    Drafter drafter;
    Workspace workspace;
    bool record_has_leftovers; /* the entries of definitions that are being replaced */
} Writer;

static Result *result_at(const Writer *writer, size_t index)
{
    return &writer->run->results.items[index];
}

static void settle(const Writer *writer, size_t index, pipeprep_outcome outcome, bool is_ours)
{
    Result *result = result_at(writer, index);
    result->is_elsewhere = !is_ours;
    pp_result_settle(result, outcome);
}

static void settle_all(const Writer *writer, const Pending *pending, pipeprep_outcome outcome)
{
    const Instrument *instrument = pending->instrument;
    for (size_t i = 0; i < instrument->settings_items.count; i++)
        settle(writer, instrument->settings_items.items[i], outcome, pending->is_ours);
    settle(writer, instrument->item, outcome, pending->is_ours);
}

static void fail(const Writer *writer, const Pending *pending, const Error *error)
{
    Result *result = result_at(writer, pending->instrument->item);
    result->is_elsewhere = !pending->is_ours;
    pp_run_fail(writer->run, result, error);
}

typedef struct {
    bool any_is_here, any_has_failed, any_is_only_planned;
} SampleState;

static SampleState look_at_samples(const Writer *writer, const Instrument *instrument)
{
    SampleState state = {0};
    for (size_t i = 0; i < instrument->samples.count; i++) {
        const Result *sample = result_at(writer, instrument->samples.items[i]);
        if (!sample->is_elsewhere)
            state.any_is_here = true;
        if (result_has_failed(sample))
            state.any_has_failed = true;
        if (result_is_settled(sample) && sample->outcome == PIPEPREP_PLANNED)
            state.any_is_only_planned = true;
    }
    return state;
}

/* Options that change the groups also change what each shard takes, so a sample can be left to none. Shards mostly run
 * in order, and then the last is the only one that can notice. */
static void tell_if_last_shard(const Writer *writer, const Pending *pending, const Error *cause)
{
    Run *run = writer->run;
    if (run->options.shard < run->options.shard_count)
        return;

    Error notice;
    pp_set_error(&notice, cause->status, "not written yet: other shards are missing, or had other options (%s)",
                 cause->message);
    const char *text = notice.message;
    pp_run_notice(run, result_at(writer, pending->instrument->item)->file->source, &text, 1);
}

static void wait_for_other_shards(const Writer *writer, const Pending *pending, const File *stranger,
                                  const Error *cause)
{
    Warnings *warnings = &result_at(writer, pending->instrument->item)->warnings;
    if (!stranger && !pending->is_ours)
        tell_if_last_shard(writer, pending, cause);
    else if (stranger)
        pp_warn(warnings,
                "not written yet: %s was made with other options. Every shard must run, with the same options",
                stranger->relative);
    else
        pp_warn(warnings, "not written yet: other shards are missing (%s)", cause->message);
    settle_all(writer, pending, PIPEPREP_SKIPPED);
}

/* Returns whether the drafts are fit to be written. If not, the instrument has been settled. */
static bool draft(Writer *writer, Pending *pending)
{
    Error error;
    const bool is_drafted = pp_draft_instrument(&writer->drafter, pending->instrument, &pending->drafts, &error);
    const File *stranger = pp_made_with_other_options(&writer->drafter, pending->instrument);
    if (is_drafted && !stranger)
        return true;

    const bool lacks_samples = is_drafted || error.status == PIPEPREP_ERROR_FILE;
    if (lacks_samples && writer->run->options.shard_count > 1) {
        wait_for_other_shards(writer, pending, stranger, &error);
        return false;
    }

    if (is_drafted)
        pp_set_error(&error, PIPEPREP_ERROR_FILE, "not written, because another run has made %s with other options",
                     stranger->relative);
    fail(writer, pending, &error);
    return false;
}

static bool write_text(void *text, Sink sink, Error *error)
{
    return sink_write(sink, buffer_bytes(text), error);
}

static bool admit(Writer *writer, Draft *draft, Delivery *delivery, Error *error)
{
    Store *store = writer->store;
    const RecordEntry *entry = &draft->entry;
    *delivery = (Delivery){.relative = entry->path,
                           .kind = PIPEPREP_KIND_DEFINITION,
                           .hash = entry->hash,
                           .keeps_its_gains = pp_record_has_same_gains(&store->record, entry),
                           .warnings = &result_at(writer, draft->file)->warnings};
    if (pp_record_find(&store->record, entry->path))
        writer->record_has_leftovers = true;

    bool is_in_place;
    if (!pp_contents_match(store, entry->path, entry->hash, &is_in_place, error))
        return false;
    if (is_in_place)
        return true;

    delivery->produce = write_text;
    delivery->context = &draft->text;
    return store->kind->admit(store, delivery, &writer->workspace, error);
}

static bool admit_and_announce(Writer *writer, Pending *pending, Error *error)
{
    const Drafts *drafts = &pending->drafts;
    Delivery *deliveries = pp_arena_take(&writer->drafter.arena, drafts->count * sizeof *deliveries);
    if (!deliveries)
        return FAIL_MEMORY(error);

    for (size_t i = 0; i < drafts->count; i++)
        if (!admit(writer, &drafts->items[i], &deliveries[i], error))
            return false;
    for (size_t i = 0; i < drafts->count; i++)
        if (!pp_record_add(&writer->store->record, &drafts->items[i].entry, error))
            return false;
    pending->deliveries = deliveries;
    return true;
}

static void prepare(Writer *writer, Pending *pending)
{
    const Result *result = result_at(writer, pending->instrument->item);
    if (result_is_settled(result))
        return;

    const SampleState samples = look_at_samples(writer, pending->instrument);
    pending->is_ours = pending->instrument->samples.count ? samples.any_is_here : !result->is_elsewhere;
    Error error;
    if (samples.any_has_failed) {
        pp_set_error(&error, PIPEPREP_ERROR_FILE, "not written, because some of its samples failed");
        fail(writer, pending, &error);
    } else if (samples.any_is_only_planned) {
        settle_all(writer, pending, PIPEPREP_PLANNED);
    } else if (draft(writer, pending) && !admit_and_announce(writer, pending, &error)) {
        fail(writer, pending, &error);
    }
}

static bool put(Writer *writer, const Draft *draft, const Delivery *delivery, Error *error)
{
    Store *store = writer->store;
    if (!store->kind->put(store, delivery, error))
        return false;

    pp_record_drop(&store->record, draft->entry.path);
    return pp_record_add(&store->record, &draft->entry, error);
}

/* The definition comes after its settings, so it never appears beside old ones. */
static void write_instrument(Writer *writer, const Pending *pending)
{
    const bool is_dry = writer->run->options.dry_run;
    for (size_t i = 0; i < pending->drafts.count; i++) {
        const Draft *draft = &pending->drafts.items[i];
        const Delivery *delivery = &pending->deliveries[i];
        Error error;
        if (!is_dry && !put(writer, draft, delivery, &error)) {
            fail(writer, pending, &error);
            return;
        }

        if (!delivery->produce)
            settle(writer, draft->file, PIPEPREP_UNCHANGED, pending->is_ours);
        else
            settle(writer, draft->file, is_dry ? PIPEPREP_PLANNED : PIPEPREP_CONVERTED, pending->is_ours || !is_dry);
    }
}

/* The record learns of each definition before it appears. So even if this run is killed, every other one knows which
 * samples it must not change behind that definition's back. */
static bool write_all(Writer *writer, Pending *pendings, Error *error)
{
    const Plan *plan = &writer->run->plan;
    bool has_any = false;
    for (size_t i = 0; i < plan->instruments.count && !atomic_load(plan->stop); i++) {
        pendings[i].instrument = &plan->instruments.items[i];
        prepare(writer, &pendings[i]);
        has_any = has_any || pendings[i].deliveries;
    }
    if (!pp_keep_going(plan->stop, error))
        return false;
    if (!has_any)
        return true;
    if (!pp_store_save_record(writer->store, error))
        return false;

    for (size_t i = 0; i < plan->instruments.count && !atomic_load(plan->stop); i++)
        if (pendings[i].deliveries)
            write_instrument(writer, &pendings[i]);
    if (!writer->record_has_leftovers)
        return true;
    return pp_store_save_record(writer->store, error);
}

bool pp_write_definitions(Run *run, Store *store, Error *error)
{
    const size_t count = run->plan.instruments.count;
    if (!count)
        return true;
    Pending *pendings = calloc(count, sizeof *pendings);
    if (!pendings)
        return FAIL_MEMORY(error);

    Writer writer = {.run = run, .store = store, .drafter.store = store};
    bool ok = pp_store_freeze(store, error);
    if (ok) {
        ok = write_all(&writer, pendings, error);
        pp_store_thaw(store);
    }

    for (size_t i = 0; i < count; i++)
        pp_drafts_free(&pendings[i].drafts);
    free(pendings);
    pp_drafter_free(&writer.drafter);
    pp_workspace_free(&writer.workspace);
    return ok;
}
