#include "job/agreement.h"

#include "base/path.h"
#include "os/paths.h"
#include "plan/build.h"
#include "store/contents.h"

static bool record_group(Store *store, const Plan *theirs, Bytes top, const Group *group, Error *error)
{
    const size_t *members = theirs->groups.members + group->first;
    const uint64_t name = pp_content_hash(bytes_of(theirs->files.items[members[0]].absolute));
    for (size_t i = 0; i < group->count; i++) {
        const char *relative = pp_path_below(theirs->files.items[members[i]].absolute, top);
        if (!relative || pp_record_find(&store->record, relative))
            continue;
        if (!pp_record_add(&store->record, &(RecordEntry){.path = relative, .is_sample = true, .hash = name}, error))
            return false;
    }
    return true;
}

bool pp_infer_groups(Store *store, const Strings *definitions, Error *error)
{
    const pipeprep_batch_options options = {.size = sizeof options};
    const Plan *plan = store->plan;
    Plan theirs = {.options = &options, .converter = plan->converter, .stop = plan->stop};
    Buffer top = {0};
    bool ok = pp_plan_build(&theirs, definitions, error);
    ok = ok && pp_absolute_path(store->path, buffer_text(&theirs.current_folder), &top, error);

    for (size_t i = 0; ok && i < theirs.groups.list.count; i++) {
        const Group *group = &theirs.groups.list.items[i];
        if (group->count > 1)
            ok = record_group(store, &theirs, buffer_bytes(&top), group, error);
    }
    pp_buffer_free(&top);
    pp_plan_free(&theirs);
    return ok;
}

static Bytes group_name(const RecordEntry *entry)
{
    return (Bytes){(const uint8_t *)&entry->hash, sizeof entry->hash};
}

/* Sets `scale` to 0 for a placeholder, and for a file that is missing or damaged, which is reported by itself. */
static bool read_scale(Store *store, const char *relative, double *scale, Error *error)
{
    Tag tag;
    *scale = 0;
    if (!pp_contents_tag(store, relative, &tag, NULL, error))
        return !is_fatal(error);

    if (!(tag.flags & TAG_PLACEHOLDER))
        *scale = tag.scale;
    return true;
}

static bool compare_with_group(Agreement *agreement, const Record *record, size_t slot, const double *scales,
                               Map *firsts)
{
    const Bytes name = group_name(&record->slots.items[slot].entry);
    const size_t first = pp_map_get(firsts, name);
    if (first == NOT_FOUND)
        return pp_map_put(firsts, name, slot);
    if (scales[first] == scales[slot])
        return true;

    const size_t known = pp_map_get(&agreement->split_groups, name);
    const size_t rival = known == NOT_FOUND ? first : known;
    return pp_map_put(&agreement->split_groups, name, scales[slot] > scales[rival] ? slot : rival);
}

bool pp_find_split_groups(Agreement *agreement, Store *store, Error *error)
{
    const Record *record = &store->record;
    double *scales = calloc(record->slots.count + 1, sizeof *scales);
    if (!scales)
        return FAIL_MEMORY(error);

    Map firsts = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < record->slots.count; i++) {
        const RecordEntry *entry = &record->slots.items[i].entry;
        if (record->slots.items[i].is_dropped || !entry->is_sample || !entry->hash)
            continue;
        ok = read_scale(store, entry->path, &scales[i], error);
        if (ok && scales[i] > 0)
            ok = compare_with_group(agreement, record, i, scales, &firsts) || FAIL_MEMORY(error);
    }
    pp_map_free(&firsts);
    free(scales);
    return ok;
}

bool pp_check_shares_scale(const Agreement *agreement, Store *store, const char *relative, const Tag *tag, Error *error)
{
    const RecordEntry *entry = pp_record_find(&store->record, relative);
    if (!entry || tag->flags & TAG_PLACEHOLDER)
        return true;
    const size_t slot = pp_map_get(&agreement->split_groups, group_name(entry));
    if (slot == NOT_FOUND)
        return true;

    const char *other = store->record.slots.items[slot].entry.path;
    double scale;
    if (!read_scale(store, other, &scale, error))
        return false;
    if (scale == tag->scale)
        return true;
    return FAIL(
        error, PIPEPREP_ERROR_FILE,
        "it should share its scale with %s, and does not; convert both with --update, or delete one that has no source",
        other);
}

static bool check_need(Store *store, const Need *need, Error *error)
{
    bool is_met;
    if (!pp_contents_meet(store, need, &is_met, error))
        return false;
    if (is_met)
        return true;
    return FAIL(error, PIPEPREP_ERROR_FILE, "it was written for another scale or rate than %s has now", need->path);
}

bool pp_check_fits_samples(Store *store, const char *relative, Error *error)
{
    const RecordEntry *entry = pp_record_find(&store->record, relative);
    if (!entry)
        return true;

    bool is_as_written;
    if (!pp_contents_match(store, relative, entry->hash, &is_as_written, error))
        return false;
    for (size_t i = 0; is_as_written && i < entry->need_count; i++)
        if (!check_need(store, &entry->needs[i], error))
            return false;
    return true;
}

/* Maps the name of each group that this run has written to the slot of one of its samples that has a scale. */
static bool find_examples(Store *store, Map *examples, Error *error)
{
    for (size_t i = 0; i < store->written.slots.count; i++) {
        const RecordEntry *entry = &store->written.slots.items[i].entry;
        if (!entry->is_sample || !entry->hash || pp_map_get(examples, group_name(entry)) != NOT_FOUND)
            continue;

        double scale;
        if (!read_scale(store, entry->path, &scale, error))
            return false;
        if (scale > 0 && !pp_map_put(examples, group_name(entry), i))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool check_against_example(Store *store, const char *sample, const char *example, Error *error)
{
    double scale, wanted;
    if (!read_scale(store, sample, &scale, error))
        return false;
    if (!read_scale(store, example, &wanted, error))
        return false;
    if (scale == 0 || scale == wanted)
        return true;

    if (pp_record_find(&store->written, sample))
        return FAIL(error, PIPEPREP_ERROR_FILE,
                    "%s: another run has changed %s or %s, and their scales differ now; convert again with --update",
                    store->path, sample, example);

    const char *text = pp_arena_format(
        &store->arena, "this run gave %s another scale; convert the two together, or delete this one", example);
    return text ? pp_store_notify(store, sample, text, error) : FAIL_MEMORY(error);
}

bool pp_check_ranks_are_whole(Store *store, Error *error)
{
    Agreement agreement = {0};
    Map examples = {0};
    bool ok = pp_find_split_groups(&agreement, store, error);
    if (ok && agreement.split_groups.count > 0)
        ok = find_examples(store, &examples, error);

    for (size_t i = 0; ok && i < store->record.slots.count; i++) {
        const RecordSlot *slot = &store->record.slots.items[i];
        const size_t example = pp_map_get(&examples, group_name(&slot->entry));
        if (!slot->is_dropped && slot->entry.is_sample && example != NOT_FOUND)
            ok = check_against_example(store, slot->entry.path, store->written.slots.items[example].entry.path, error);
    }
    pp_map_free(&examples);
    pp_agreement_free(&agreement);
    return ok;
}

void pp_agreement_free(Agreement *agreement)
{
    pp_map_free(&agreement->split_groups);
}
