#include "job/outputs.h"

#include "base/path.h"
#include "files/walk.h"
#include "plan/build.h"

#define OUTPUT_EXTENSIONS ".wav .wv"

typedef struct {
    Outputs *outputs;
    const Store *store;
} Listing;

static const char *relative_of(const Store *store, const char *path)
{
    const char *rest = path + strlen(store->path);
    return *rest == '/' ? rest + 1 : rest;
}

static bool add(Listing *listing, const char *path, Output output, Error *error)
{
    output.path = pp_arena_copy(&listing->outputs->arena, bytes_of(path));
    if (!output.path)
        return FAIL_MEMORY(error);

    output.relative = relative_of(listing->store, output.path);
    return PUSH(listing->outputs->list, output) || FAIL_MEMORY(error);
}

static bool wants_folder(void *context, const char *path, FileInfo info)
{
    (void)context, (void)info;
    return strcmp(pp_path_name(path), "__MACOSX") != 0;
}

static bool on_folder(void *context, const char *path, const Error *fault, Error *error)
{
    Listing *listing = context;
    if (!fault)
        return true;

    Error *kept = pp_arena_take(&listing->outputs->arena, sizeof *kept);
    if (!kept)
        return FAIL_MEMORY(error);
    *kept = *fault;
    return add(listing, path, (Output){.kind = PIPEPREP_KIND_OTHER, .fault = kept}, error);
}

static bool is_definition(const Store *store, const char *path)
{
    const RecordEntry *entry = pp_record_find(&store->record, relative_of(store, path));
    return entry ? entry_is_instrument(entry) : is_instrument(path);
}

static bool on_file(void *context, const char *path, FileInfo info, Error *error)
{
    Listing *listing = context;

    /* macOS keeps a file's attributes under such a name. */
    if (bytes_have(bytes_of(pp_path_name(path)), 0, "._"))
        return true;

    if (is_definition(listing->store, path))
        return add(listing, path, (Output){.kind = PIPEPREP_KIND_DEFINITION, .bytes = info.size}, error);
    if (pp_path_has_extension(path, OUTPUT_EXTENSIONS))
        return add(listing, path, (Output){.kind = PIPEPREP_KIND_SAMPLE, .bytes = info.size}, error);
    return true;
}

/* A package is made in one piece, so it must hold all that its record lists, and as it was written. */
static bool add_recorded_entries(Listing *listing, Error *error)
{
    const Store *store = listing->store;
    Buffer path = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < store->record.slots.count; i++) {
        const RecordEntry *entry = &store->record.slots.items[i].entry;
        ok = pp_store_path(store, entry->path, &path, error);

        const char *text = buffer_text(&path);
        const bool is_there = pp_tree_info(&store->tree, text).kind != FILE_MISSING;
        const bool is_of_listed_kind = entry_is_instrument(entry) || pp_path_has_extension(text, OUTPUT_EXTENSIONS);
        if (ok && !(is_there && is_of_listed_kind))
            ok = add(listing, text, (Output){.kind = PIPEPREP_KIND_OTHER}, error);
    }
    pp_buffer_free(&path);
    return ok;
}

bool pp_list_outputs(Outputs *outputs, const Store *store, Error *error)
{
    Listing listing = {outputs, store};
    const Walker walker = {&store->tree, store->plan->stop, &listing, wants_folder, on_folder, on_file};
    if (!pp_walk(&walker, store->path, error))
        return false;
    return !store->tree.mounts.count || add_recorded_entries(&listing, error);
}

static bool is_recorded_copy(const Store *store, const Output *output)
{
    const RecordEntry *entry = pp_record_find(&store->record, output->relative);
    return entry && !entry->is_sample;
}

/* In a folder that was converted twice, in two formats, the definitions tell which is in use. */
static bool is_needed(const Store *store, const Output *output)
{
    size_t first;
    Error ignored;
    return pp_record_dependants(&store->record, output->relative, &first, &ignored) && first != NOT_FOUND;
}

pipeprep_format pp_format_of_outputs(const Outputs *outputs, const Store *store)
{
    if (store->tree.mounts.count)
        return PIPEPREP_FORMAT_ORGUE;

    size_t votes_for_wav = 0, votes_for_wavpack = 0;
    for (size_t i = 0; i < outputs->list.count; i++) {
        const Output *output = &outputs->list.items[i];
        if (output->kind != PIPEPREP_KIND_SAMPLE || is_recorded_copy(store, output))
            continue;

        size_t *votes = pp_path_has_extension(output->path, ".wv") ? &votes_for_wavpack : &votes_for_wav;
        *votes += is_needed(store, output) ? 2 : 1;
    }
    return votes_for_wavpack > votes_for_wav ? PIPEPREP_FORMAT_WAVPACK : PIPEPREP_FORMAT_WAV;
}

static bool mark_named_copies(Outputs *outputs, const Plan *theirs, Error *error)
{
    for (size_t i = 0; i < outputs->list.count; i++) {
        Output *output = &outputs->list.items[i];
        size_t index;
        if (!pp_plan_find(theirs, output->path, &index, error))
            return false;

        const bool is_copy = index != NOT_FOUND && file_is_due(&theirs->files.items[index], PIPEPREP_KIND_OTHER);
        if (is_copy && output->kind == PIPEPREP_KIND_SAMPLE)
            output->kind = PIPEPREP_KIND_OTHER;
    }
    return true;
}

/* Where there is no record, the SFZ files still tell which of their audio is an impulse response or a wavetable. */
static bool ask_definitions(Outputs *outputs, const Store *store, const Strings *definitions, Error *error)
{
    const pipeprep_batch_options options = {.size = sizeof options};
    const Plan *plan = store->plan;
    Plan theirs = {.options = &options, .converter = plan->converter, .stop = plan->stop, .needs_no_groups = true};
    const bool ok = pp_plan_build(&theirs, definitions, error) && mark_named_copies(outputs, &theirs, error);
    pp_plan_free(&theirs);
    return ok;
}

bool pp_find_copied_audio(Outputs *outputs, const Store *store, Error *error)
{
    Strings unrecorded = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < outputs->list.count; i++) {
        Output *output = &outputs->list.items[i];
        const bool is_recorded = is_recorded_copy(store, output);
        if (is_recorded && output->kind == PIPEPREP_KIND_SAMPLE)
            output->kind = PIPEPREP_KIND_OTHER;
        if (!is_recorded && pp_path_has_extension(output->path, ".sfz"))
            ok = PUSH(unrecorded, output->path) || FAIL_MEMORY(error);
    }

    if (ok && unrecorded.count)
        ok = ask_definitions(outputs, store, &unrecorded, error);
    free(unrecorded.items);
    return ok;
}

void pp_outputs_free(Outputs *outputs)
{
    free(outputs->list.items);
    pp_arena_free(&outputs->arena);
}
