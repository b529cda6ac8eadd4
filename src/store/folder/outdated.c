#include "store/folder/outdated.h"

#include "base/path.h"
#include "base/text.h"
#include "os/probe.h"
#include "store/contents.h"
#include "store/copies.h"
#include "store/folder/around.h"

typedef struct {
    const char *definition;
    Need need;
} Candidate;

typedef LIST(Candidate) Candidates;

/* The record may be read anew as soon as the store's lock is let go, so the paths are copied. */
static bool collect(const Record *record, const Delivery *delivery, Arena *arena, Candidates *candidates, Error *error)
{
    size_t at;
    if (!pp_record_dependants(record, delivery->relative, &at, error))
        return false;

    for (; at != NOT_FOUND; at = record->dependants.items[at].next) {
        const Dependant *dependant = &record->dependants.items[at];
        const RecordSlot *slot = &record->slots.items[dependant->entry];
        if (slot->is_dropped || dependant->need.fit == delivery->fit)
            continue;

        const char *definition = pp_arena_copy(arena, bytes_of(slot->entry.path));
        const char *sample = pp_arena_copy(arena, bytes_of(dependant->need.path));
        if (!definition || !sample || !PUSH(*candidates, (Candidate){definition, {sample, dependant->need.fit}}))
            return FAIL_MEMORY(error);
    }
    return true;
}

/* The two may differ in letter case, which this folder may or may not ignore. */
static bool is_one_file(const Store *store, const char *relative, const char *other, bool *same, Error *error)
{
    *same = strcmp(relative, other) == 0;
    if (*same)
        return true;

    Buffer path = {0}, other_path = {0};
    bool ok = pp_store_path(store, relative, &path, error);
    ok = ok && pp_store_path(store, other, &other_path, error);
    ok = ok && pp_is_same_file(buffer_text(&path), buffer_text(&other_path), same, error);
    pp_buffer_free(&path);
    pp_buffer_free(&other_path);
    return ok;
}

static bool add_once(Strings *paths, const char *path, Error *error)
{
    if (pp_strings_have(paths, path))
        return true;
    if (!PUSH(*paths, path))
        return FAIL_MEMORY(error);
    return true;
}

static bool consider(Store *store, const Delivery *delivery, Candidate candidate, Outdated *outdated, Error *error)
{
    bool is_there;
    if (!pp_contents_exists(store, candidate.definition, &is_there, error))
        return false;
    if (!is_there)
        return true;

    bool names_it;
    if (!is_one_file(store, delivery->relative, candidate.need.path, &names_it, error))
        return false;
    if (!names_it)
        return true;

    if (candidate.need.fit == FIT_OF_NOTHING && delivery->kind != PIPEPREP_KIND_SAMPLE)
        return true;
    if (candidate.need.fit == FIT_OF_NOTHING)
        return add_once(&outdated->doubtful, candidate.definition, error);
    if (!route_leads_outside(candidate.definition))
        return add_once(&outdated->within, candidate.definition, error);
    outdated->above = candidate.definition;
    return true;
}

bool pp_find_outdated(Folder *folder, const Delivery *delivery, Outdated *outdated, Error *error)
{
    Store *store = folder->store;
    Candidates candidates = {0};
    pp_lock(&store->lock);
    bool ok = collect(&store->record, delivery, &outdated->arena, &candidates, error);
    ok = ok && collect(&folder->residents, delivery, &outdated->arena, &candidates, error);
    pp_unlock(&store->lock);

    for (size_t i = 0; ok && i < candidates.count; i++)
        ok = consider(store, delivery, candidates.items[i], outdated, error);
    free(candidates.items);
    return ok;
}

void pp_outdated_free(Outdated *outdated)
{
    free(outdated->within.items);
    free(outdated->doubtful.items);
    pp_arena_free(&outdated->arena);
}

/* Makes room for NAME.outdated, if what has that name is an earlier one of pipeprep's own. */
static bool remove_if_own(Folder *folder, const char *outdated, const char *definition, Error *error)
{
    bool is_own;
    if (!pp_contents_are_recorded(folder->store, outdated, definition, &is_own, error))
        return false;
    if (!is_own)
        return true;
    return pp_output_remove(&folder->output, outdated, error);
}

static bool move_aside(Folder *folder, const char *relative, Buffer *moved_to, Error *error)
{
    bool is_own;
    if (!pp_contents_are_recorded(folder->store, relative, relative, &is_own, error))
        return false;
    if (!is_own)
        return pp_keep_copy(&folder->output, relative, moved_to, error);

    pp_append_format(moved_to, "%s" OUTDATED, relative);
    const char *outdated = buffer_text(moved_to);
    if (!buffer_ok(moved_to, error))
        return false;
    if (!remove_if_own(folder, outdated, relative, error))
        return false;
    if (pp_output_move(&folder->output, relative, pp_path_name(outdated), error))
        return true;

    if (error->status != PIPEPREP_ERROR_EXISTS)
        return false;

    /* Someone else's file has that name. */
    return pp_keep_copy(&folder->output, relative, moved_to, error);
}

/* Where letter case is ignored, a definition may just have gone under another spelling. Only opening it tells, because
 * FUSE goes on showing the old name for a moment. */
static bool has_gone_already(Folder *folder, const char *relative, bool *has_gone, Error *error)
{
    *has_gone = false;
    for (size_t i = 0; i < folder->asides.count; i++) {
        if (!pp_equal_folded(bytes_of(folder->asides.items[i].relative), relative))
            continue;

        FoundHash found;
        const bool ok = pp_contents_hash(folder->store, relative, &found, error);
        *has_gone = !found.is_there;
        return ok;
    }
    return true;
}

bool pp_set_aside(Folder *folder, const char *relative, Error *error)
{
    bool has_gone;
    if (!has_gone_already(folder, relative, &has_gone, error))
        return false;
    if (has_gone)
        return true;

    Buffer moved_to = {0};
    if (!move_aside(folder, relative, &moved_to, error)) {
        pp_buffer_free(&moved_to);
        return FAIL_AT(error, "%s names it", relative);
    }

    const Aside aside = {.relative = pp_arena_copy(&folder->arena, bytes_of(relative)),
                         .moved_to = pp_arena_adopt(&folder->arena, &moved_to)};
    if (!aside.relative || !aside.moved_to || !PUSH(folder->asides, aside))
        return FAIL_MEMORY(error);
    return true;
}

void pp_bring_back(Folder *folder, size_t count)
{
    while (folder->asides.count > count) {
        const Aside *last = &folder->asides.items[folder->asides.count - 1];
        Error ignored;
        if (!pp_output_move(&folder->output, last->moved_to, pp_path_name(last->relative), &ignored))
            return;
        folder->asides.count--;
    }
}

/* Whether the new definition equals the one that was set aside. It compares bytes, as the folder may have no record. */
static bool comes_back_as_it_was(Folder *folder, const Delivery *organ, bool *is_same, Error *error)
{
    *is_same = false;
    for (size_t i = 0; i < folder->asides.count; i++) {
        const Aside *aside = &folder->asides.items[i];
        if (strcmp(aside->relative, organ->relative) == 0)
            return pp_contents_match(folder->store, aside->moved_to, organ->hash, is_same, error);
    }
    return true;
}

/* Such settings came with the organ, and have their own new gains. */
static bool is_written_by_this_run(const Store *store, const char *settings, bool *is_written, Error *error)
{
    const Plan *plan = store->plan;
    *is_written = false;
    for (size_t i = 0; !*is_written && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        const bool is_alike = file->has_output && pp_equal_folded(bytes_of(file->relative), settings);
        if (is_alike && !is_one_file(store, file->relative, settings, is_written, error))
            return false;
    }
    return true;
}

static bool retire(Folder *folder, const char *settings, Warnings *warnings, Error *error)
{
    bool is_there;
    if (!pp_contents_exists(folder->store, settings, &is_there, error))
        return false;
    if (!is_there)
        return true;

    bool is_written;
    if (!is_written_by_this_run(folder->store, settings, &is_written, error))
        return false;
    if (is_written)
        return true;

    Buffer copy = {0};
    const bool ok = pp_keep_copy(&folder->output, settings, &copy, error);
    if (ok)
        pp_warn(warnings, "the .cmb file beside its output would play at the wrong level, so it is kept as %s",
                buffer_text(&copy));
    pp_buffer_free(&copy);
    return ok;
}

bool pp_retire_saved_settings(Folder *folder, const Delivery *organ, Error *error)
{
    if (!is_organ(organ->relative))
        return true;
    bool is_as_it_was;
    if (!comes_back_as_it_was(folder, organ, &is_as_it_was, error))
        return false;
    if (organ->keeps_its_gains || is_as_it_was)
        return true;

    const int stem = (int)(pp_path_extension(organ->relative) - organ->relative);
    const char *settings = pp_arena_format(&folder->arena, "%.*s.cmb", stem, organ->relative);
    if (!settings)
        return FAIL_MEMORY(error);
    return retire(folder, settings, organ->warnings, error);
}

/* Nothing is lost with a file that pipeprep wrote, or that is the same as the new one. */
static bool is_expendable(Folder *folder, const char *old, const Delivery *definition, bool *expendable, Error *error)
{
    if (!pp_contents_are_recorded(folder->store, old, definition->relative, expendable, error))
        return false;
    if (*expendable)
        return true;
    return pp_contents_match(folder->store, old, definition->hash, expendable, error);
}

static bool clear_copy(Folder *folder, const char *copy, const Delivery *definition, Error *error)
{
    bool expendable = folder->store->plan->options->force;
    if (!expendable && !is_expendable(folder, copy, definition, &expendable, error))
        return false;
    if (expendable)
        return pp_output_remove(&folder->output, copy, error);

    pp_warn(definition->warnings, KEPT_AS, copy);
    return true;
}

bool pp_clear_aside(Folder *folder, const Delivery *definition, Error *error)
{
    for (size_t i = 0; i < folder->asides.count; i++) {
        Aside *aside = &folder->asides.items[i];
        if (strcmp(aside->relative, definition->relative) != 0)
            continue;

        const bool is_copy = !pp_path_has_extension(aside->moved_to, OUTDATED);
        if (is_copy && !clear_copy(folder, aside->moved_to, definition, error))
            return false;
        aside->is_replaced = true;
    }

    /* Another run or shard may have set this one aside. */
    const char *outdated = pp_arena_format(&folder->arena, "%s" OUTDATED, definition->relative);
    if (!outdated)
        return FAIL_MEMORY(error);
    bool expendable;
    if (!is_expendable(folder, outdated, definition, &expendable, error))
        return false;
    if (!expendable)
        return true;
    return pp_output_remove(&folder->output, outdated, error);
}

bool pp_forget_other_spellings(Folder *folder, const Delivery *definition, Error *error)
{
    Store *store = folder->store;
    for (size_t i = 0; i < store->record.slots.count; i++) {
        const RecordEntry *entry = &store->record.slots.items[i].entry;
        const bool is_alike = entry->need_count > 0 && pp_equal_folded(bytes_of(entry->path), definition->relative);
        if (!is_alike || strcmp(entry->path, definition->relative) == 0)
            continue;

        bool is_same;
        if (!is_one_file(store, entry->path, definition->relative, &is_same, error))
            return false;
        if (is_same)
            pp_record_drop(&store->record, entry->path);
    }
    return true;
}

/* The last shard to finish writes the definition again, so its renaming needs no notice. */
static bool awaits_other_shards(const Plan *plan, const Aside *aside)
{
    if (plan->options->shard_count < 2 || !pp_path_has_extension(aside->moved_to, OUTDATED))
        return false;
    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->kind == PIPEPREP_KIND_DEFINITION && file->has_output && strcmp(file->relative, aside->relative) == 0)
            return true;
    }
    return false;
}

bool pp_report_asides(Folder *folder, Error *error)
{
    for (size_t i = 0; i < folder->asides.count; i++) {
        const Aside *aside = &folder->asides.items[i];
        if (aside->is_replaced || awaits_other_shards(folder->store->plan, aside))
            continue;

        const char *text =
            pp_arena_format(&folder->arena, "samples that it names have changed scale, so it is renamed to %s; %s",
                            pp_path_name(aside->moved_to), "convert its source with --update");
        if (!text)
            return FAIL_MEMORY(error);
        if (!pp_store_notify(folder->store, aside->relative, text, error))
            return false;
    }
    return true;
}
