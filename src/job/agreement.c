#include "job/agreement.h"

#include "store/contents.h"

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
        if (!entry->is_sample || !entry->hash)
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
    return FAIL(error, PIPEPREP_ERROR_FILE, "it should share its scale with %s, and does not; convert with --update",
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

void pp_agreement_free(Agreement *agreement)
{
    pp_map_free(&agreement->split_groups);
}
