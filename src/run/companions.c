#include "run/companions.h"

#include "store/contents.h"

typedef struct {
    const Plan *plan;
    const File *file;
    TreeFile source;
    Sink sink;
    uint64_t *hash; /* set once the source has been read */
} Copy;

static bool read_and_pass_on(void *context, uint64_t at, void *to, size_t size, Error *error)
{
    Copy *copy = context;
    if (!pp_tree_read(&copy->source, at, to, size, error))
        return false;
    if (!copy->sink.write)
        return true;
    return sink_write(copy->sink, (Bytes){to, size}, error);
}

/* Hashes the source, and on the way writes it to the sink, if there is one. */
static bool read_source(void *context, Sink sink, Error *error)
{
    Copy *copy = context;
    copy->sink = sink;
    if (!pp_tree_open(&copy->plan->tree, copy->file->source, &copy->source, error))
        return false;

    const bool ok = pp_hash_file(read_and_pass_on, copy, copy->source.size, copy->plan->stop, copy->hash, error);
    pp_tree_close(&copy->source);
    return ok;
}

bool pp_compare_companion(Store *store, const File *file, bool *is_same, uint64_t *hash, Error *error)
{
    *is_same = false;
    FoundHash found;
    if (!pp_contents_hash(store, file->relative, &found, error))
        return false;
    if (!found.is_there)
        return true;

    Copy copy = {.plan = store->plan, .file = file, .hash = hash};
    if (!read_source(&copy, (Sink){0}, error))
        return false;
    *is_same = *hash == found.hash;
    return true;
}

static bool write_copy(Run *run, Store *store, Result *result, uint64_t *hash, Error *error)
{
    Copy copy = {.plan = &run->plan, .file = result->file};
    Delivery delivery = {.relative = result->file->relative,
                         .kind = PIPEPREP_KIND_OTHER,
                         .fit = FIT_OF_A_COPY,
                         .produce = read_source,
                         .context = &copy,
                         .warnings = &result->warnings};
    copy.hash = &delivery.hash;

    Workspace workspace = {0};
    const bool is_admitted = store->kind->admit(store, &delivery, &workspace, error);
    pp_workspace_free(&workspace);
    if (!is_admitted)
        return false;

    const bool ok = run->options.dry_run || store->kind->put(store, &delivery, error);
    *hash = delivery.hash;
    return ok;
}

/* A copy that is already there with the same bytes is in nobody's way. */
static bool copy_companion(Run *run, Store *store, Result *result, Error *error)
{
    RecordEntry entry = {.path = result->file->relative};
    bool is_same;
    if (!pp_compare_companion(store, result->file, &is_same, &entry.hash, error))
        return false;
    if (!is_same && !write_copy(run, store, result, &entry.hash, error))
        return false;
    if (!pp_store_note(store, &entry, error))
        return false;

    const pipeprep_outcome written = run->options.dry_run ? PIPEPREP_PLANNED : PIPEPREP_CONVERTED;
    pp_result_settle(result, is_same ? PIPEPREP_UNCHANGED : written);
    return true;
}

void pp_copy_companions(Run *run, Store *store)
{
    for (size_t i = 0; i < run->plan.files.count && !atomic_load(run->plan.stop); i++) {
        Result *result = &run->results.items[i];
        Error error;
        if (result_is_due(result, PIPEPREP_KIND_OTHER) && !copy_companion(run, store, result, &error))
            pp_run_fail(run, result, &error);
    }
}
