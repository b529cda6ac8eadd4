#include "store/package/earlier.h"

#include "base/path.h"
#include "files/walk.h"
#include "os/probe.h"
#include "store/contents.h"
#include "store/ownership.h"
#include "store/sources.h"

/* In a ZIP, the first entry's name follows its header. */
enum { FIRST_NAME_AT = 30 };

/* The last part of a ZIP, unless a comment follows it. */
enum { END_RECORD_SIZE = 22 };

static Owner owner_by_first_entry(const char *path)
{
    InputFile file;
    Error ignored;
    if (!pp_input_open(&file, path, &ignored))
        return OWNER_STRANGER;

    uint8_t start[FIRST_NAME_AT + sizeof RECORD_NAME - 1];
    const Bytes bytes = {start, sizeof start};
    const bool is_empty = file.info.size == 0;
    const bool was_read = file.info.size >= sizeof start && pp_input_read(&file, 0, start, sizeof start, &ignored);
    pp_input_close(&file);

    if (is_empty)
        return OWNER_PIPEPREP;
    const bool is_ours = was_read && bytes_have(bytes, 0, "PK") && bytes_have(bytes, FIRST_NAME_AT, RECORD_NAME);
    return is_ours ? OWNER_EDITED : OWNER_STRANGER;
}

/* Where the start is damaged, the directory at the end still names the first entry. */
static bool find_owner(const char *path, Owner *owner, Error *error)
{
    *owner = owner_by_first_entry(path);
    if (*owner != OWNER_STRANGER)
        return true;

    Package *package = pp_package_open(path, error);
    if (!package)
        return !is_fatal(error);
    if (pp_package_starts_with(package, RECORD_NAME))
        *owner = OWNER_EDITED;
    pp_package_close(package);
    return true;
}

bool pp_check_earlier_package(const Store *store, const Strings *also_read, Owner *owner, Error *error)
{
    *owner = OWNER_NONE;
    if (pp_file_info(store->path).kind == FILE_MISSING && !pp_is_symlink(store->path))
        return true;

    Occupant occupant = {.is_audio = true};
    if (!find_owner(store->path, &occupant.owner, error))
        return false;

    SourceIndex sources = {0};
    bool ok = pp_index_sources(&sources, store->plan, also_read, error);
    ok = ok && pp_check_not_source(&sources, store->path, NULL, error);
    if (ok && occupant.owner == OWNER_STRANGER)
        ok = pp_lies_in_any(&sources.folders, store->path, &occupant.is_among_inputs, error);
    pp_source_index_free(&sources);
    if (!ok)
        return false;

    *owner = occupant.owner;
    if (!pp_check_may_replace(store->plan->options, occupant, error))
        return FAIL_AT(error, "%s", store->path);
    return true;
}

static bool wants_folder(void *count, const char *path, FileInfo info)
{
    (void)count, (void)path, (void)info;
    return true;
}

static bool on_folder(void *count, const char *path, const Error *fault, Error *error)
{
    (void)count, (void)path;
    if (fault)
        *error = *fault;
    return !fault;
}

static bool count_file(void *count, const char *path, FileInfo info, Error *error)
{
    (void)path, (void)info, (void)error;
    ++*(size_t *)count;
    return true;
}

static bool check_entries(Store *store, const Map *proven, bool *are_intact, Error *error)
{
    Workspace workspace = {0};
    bool ok = true;
    *are_intact = true;
    for (size_t i = 0; ok && *are_intact && i < store->record.slots.count; i++) {
        const char *path = store->record.slots.items[i].entry.path;
        Owner owner = OWNER_PIPEPREP;
        if (pp_map_get(proven, bytes_of(path)) == NOT_FOUND)
            ok = pp_find_owner(store, path, &workspace, &owner, error) || !is_fatal(error);
        *are_intact = owner == OWNER_PIPEPREP;
    }
    pp_workspace_free(&workspace);
    return ok;
}

static bool has_nothing_after_its_end(const char *path)
{
    InputFile file;
    Error ignored;
    if (!pp_input_open(&file, path, &ignored))
        return false;

    uint8_t end[END_RECORD_SIZE];
    const uint64_t size = file.info.size;
    const bool was_read = size >= sizeof end && pp_input_read(&file, size - sizeof end, end, sizeof end, &ignored);
    pp_input_close(&file);
    return was_read && bytes_have((Bytes){end, sizeof end}, 0, "PK\5\6");
}

bool pp_prove_unedited(Store *store, const Map *proven, bool *is_unedited, Error *error)
{
    *is_unedited = false;
    if (!has_nothing_after_its_end(store->path))
        return true;

    pp_record_free(&store->record);
    if (!pp_contents_record(store, &store->record, error))
        return !is_fatal(error);

    size_t count = 0;
    const Walker walker = {&store->tree, store->plan->stop, &count, wants_folder, on_folder, count_file};
    if (!pp_walk(&walker, store->path, error))
        return !is_fatal(error);

    /* The record does not list itself. */
    if (count != store->record.slots.count + 1)
        return true;
    return check_entries(store, proven, is_unedited, error);
}
