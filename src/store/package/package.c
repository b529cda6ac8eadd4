#include "store/package/package.h"

#include "base/path.h"
#include "instrument/organ_index.h"
#include "plan/rewrite.h"
#include "store/contents.h"
#include "store/copies.h"
#include "store/ownership.h"
#include "store/package/earlier.h"
#include "store/package/spool.h"
#include "store/package/writer.h"
#include "store/reports.h"

/* With --update, the earlier package is mounted in the store's tree, and what has not changed is copied from there. */
typedef struct {
    Owner owner;    /* of the earlier package */
    uint64_t stamp; /* that it had at the start */
    OutputFolder parent;
    bool is_open;
    Spool spool;
    Buffer index, record;
} PackageStore;

static bool check_request(const Store *store, Error *error)
{
    const Plan *plan = store->plan;
    if (plan->options->shard_count > 1)
        return FAIL_USAGE(error, "--shard cannot make a package, which is one file; leave --shard out, or use "
                                 "--format wavpack for a folder");
    if (!pp_path_has_extension(store->path, ".orgue"))
        return FAIL_USAGE(error,
                          "%s: --format orgue writes one file, whose name must end in .orgue; for a folder, use "
                          "--format wavpack",
                          store->path);

    const FileKind kind = pp_file_info(store->path).kind;
    if (kind != FILE_MISSING && kind != FILE_REGULAR)
        return FAIL_USAGE(error, "%s: --format orgue writes one file, and this is %s; choose another name", store->path,
                          kind == FILE_FOLDER ? "a folder" : "not one");

    for (size_t i = 0; i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output && !pp_package_check_name(file->relative, error)) {
            error->status = PIPEPREP_ERROR_USAGE;
            return FAIL_AT(error, "%s", file->source);
        }
    }
    return true;
}

static bool open_spool(Store *store, PackageStore *package, Error *error)
{
    const char *parent = pp_arena_copy(&store->arena, pp_path_folder(store->path));
    if (!parent)
        return FAIL_MEMORY(error);
    pp_sweep_temporaries(parent);

    package->is_open = pp_output_folder_open(&package->parent, parent, store->plan->options->sync, error);
    if (package->is_open && pp_spool_open(&package->spool, &package->parent, store->path, error))
        return true;

    if (error->status == PIPEPREP_ERROR_FILE)
        error->status = PIPEPREP_ERROR_USAGE;
    return FAIL_AT(error, "%s", store->path);
}

static bool open_package(Store *store, const Strings *also_read, Error *error)
{
    PackageStore *package = calloc(1, sizeof *package);
    if (!package)
        return FAIL_MEMORY(error);
    store->state = package;

    if (!check_request(store, error))
        return false;
    if (!pp_check_reports(store->plan, also_read, error))
        return false;

    package->stamp = pp_file_stamp(store->path);
    if (!pp_check_earlier_package(store, also_read, &package->owner, error))
        return false;

    /* An earlier package that is too damaged to open is no error: it just has no files to use again. */
    const pipeprep_batch_options *options = store->plan->options;
    const bool may_reuse = package->owner == OWNER_EDITED && !options->force;
    if (may_reuse && !pp_tree_mount_output(&store->tree, store->path, error) && is_fatal(error))
        return false;
    if (options->dry_run)
        return true;
    return open_spool(store, package, error);
}

static bool open_file(Store *store, const char *relative, StoreFile *file, Error *error)
{
    PackageStore *package = store->state;
    Extent extent;
    if (!pp_spool_find(&package->spool, relative, &extent))
        return pp_contents_open_in_tree(store, relative, file, error);

    *file = (StoreFile){.start = extent.start, .size = extent.size};
    return pp_tree_open(&store->tree, buffer_text(&package->spool.path), &file->file, error);
}

/* Every file goes into a new package, where nothing is in its way and no other run can reach. */

static bool look_for(const Store *store, const char *relative, bool *is_taken, Error *error)
{
    (void)store, (void)relative, (void)error;
    *is_taken = false;
    return true;
}

static bool admit(Store *store, Delivery *delivery, Workspace *workspace, Error *error)
{
    (void)store, (void)workspace, (void)error;
    delivery->owner = OWNER_NONE;
    return true;
}

static bool put(Store *store, const Delivery *delivery, Error *error)
{
    PackageStore *package = store->state;
    if (!delivery->produce)
        return true;
    return pp_spool_put(&package->spool, delivery, error);
}

/* Writing the package. */

static bool complete_record(Store *store, PackageStore *package, Error *error)
{
    if (!pp_package_index(store->plan, &package->index, error))
        return false;
    const RecordEntry index = {.path = ORGAN_INDEX_NAME, .hash = pp_content_hash(buffer_bytes(&package->index))};
    if (!pp_store_record_notes(store, error))
        return false;
    if (!pp_record_add(&store->record, &index, error))
        return false;
    return pp_record_format(&store->record, &package->record, error);
}

static bool is_up_to_date(Store *store, const PackageStore *package, bool *is_same, Error *error)
{
    *is_same = false;
    if (package->spool.extents.count || !store->tree.mounts.count)
        return true;

    if (!pp_contents_match(store, RECORD_NAME, pp_content_hash(buffer_bytes(&package->record)), is_same, error))
        return false;
    return !*is_same ||
           pp_contents_match(store, ORGAN_INDEX_NAME, pp_content_hash(buffer_bytes(&package->index)), is_same, error);
}

static bool list_files(const Record *record, Strings *paths, Error *error)
{
    for (size_t i = 0; i < record->slots.count; i++) {
        const RecordSlot *slot = &record->slots.items[i];
        if (slot->is_dropped || strcmp(slot->entry.path, ORGAN_INDEX_NAME) == 0)
            continue;
        if (!PUSH(*paths, slot->entry.path))
            return FAIL_MEMORY(error);
    }
    SORT(*paths, pp_compare_strings);
    return true;
}

static bool add_file(Store *store, PackageWriter *writer, const char *relative, Error *error)
{
    StoreFile file;
    if (!open_file(store, relative, &file, error))
        return FAIL_AT(error, "%s", relative);

    const bool ok = pp_package_add_file(writer, relative, pp_contents_read, &file, file.size, store->plan->stop, error);
    pp_contents_close(&file);
    return ok;
}

static bool write_to_file(void *file, Bytes bytes, Error *error)
{
    return pp_output_write(file, bytes, error);
}

static bool write_entries(Store *store, const PackageStore *package, OutputFile *file, Error *error)
{
    PackageWriter writer;
    pp_package_writer_begin(&writer, (Sink){write_to_file, file});
    Strings paths = {0};

    bool ok = list_files(&store->record, &paths, error);
    ok = ok && pp_package_add_bytes(&writer, RECORD_NAME, buffer_bytes(&package->record), error);
    ok = ok && pp_package_add_bytes(&writer, ORGAN_INDEX_NAME, buffer_bytes(&package->index), error);
    for (size_t i = 0; ok && i < paths.count; i++)
        ok = add_file(store, &writer, paths.items[i], error);
    ok = ok && pp_package_writer_finish(&writer, error);

    free(paths.items);
    pp_package_writer_free(&writer);
    return ok;
}

/* The files that this run found unchanged have just been checked. */
static bool list_proven(const Store *store, PackageStore *package, Map *proven, Error *error)
{
    for (size_t i = 0; i < store->written.slots.count; i++) {
        const char *path = store->written.slots.items[i].entry.path;
        Extent extent;
        if (!pp_spool_find(&package->spool, path, &extent) && !pp_map_put(proven, bytes_of(path), i))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool examine_earlier(Store *store, PackageStore *package, Error *error)
{
    if (!store->tree.mounts.count)
        return true;

    Map proven = {0};
    bool is_unedited = false;
    bool ok = list_proven(store, package, &proven, error);
    /* From here on, only the earlier package is read. */
    pp_spool_close(&package->spool);
    ok = ok && pp_prove_unedited(store, &proven, &is_unedited, error);
    pp_map_free(&proven);

    if (is_unedited)
        package->owner = OWNER_PIPEPREP;
    /* Windows does not move a file that is open. */
    pp_tree_free(&store->tree);
    return ok;
}

static bool keep_earlier(Store *store, PackageStore *package, Error *error)
{
    Buffer copy = {0}, text = {0};
    bool ok = pp_keep_copy(&package->parent, pp_path_name(store->path), &copy, error);
    pp_append_format(&text, KEPT_AS, buffer_text(&copy));
    ok = ok && buffer_ok(&text, error) && pp_store_notify(store, "", buffer_text(&text), error);
    pp_buffer_free(&text);
    pp_buffer_free(&copy);
    return ok;
}

static bool publish(Store *store, PackageStore *package, OutputFile *file, Error *error)
{
    if (!pp_output_flush(file, error))
        return false;
    if (!examine_earlier(store, package, error))
        return false;

    /* What was proved unedited is the file that was there at the start. */
    const uint64_t stamp = pp_file_stamp(store->path);
    const bool has_changed = stamp != 0 && stamp != package->stamp;
    if (has_changed && package->owner == OWNER_PIPEPREP)
        package->owner = OWNER_EDITED;

    const pipeprep_batch_options *options = store->plan->options;
    if (pp_must_keep_copy(options, package->owner) && !keep_earlier(store, package, error))
        return false;
    return pp_output_publish(file, options->force || package->owner == OWNER_PIPEPREP, error);
}

static bool write_package(Store *store, PackageStore *package, Error *error)
{
    bool is_same;
    if (!complete_record(store, package, error))
        return false;
    if (!is_up_to_date(store, package, &is_same, error))
        return false;
    if (is_same)
        return true;

    OutputFile file;
    if (!pp_output_begin(&file, &package->parent, pp_path_name(store->path), error))
        return false;
    bool ok = write_entries(store, package, &file, error);
    ok = ok && publish(store, package, &file, error);
    pp_output_end(&file);
    return ok;
}

static bool finish_writing(Store *store, PackageStore *package, bool is_whole, Error *error)
{
    bool ok = true;
    if (is_whole)
        ok = write_package(store, package, error);
    else if (store->written.slots.count && !atomic_load(store->plan->stop))
        ok = pp_store_notify(store, "", "the package is not written, because some of its files failed", error);
    pp_spool_close(&package->spool);

    /* Syncing a whole disk can take long, and a run that has failed should end soon. */
    if (!ok || !is_whole)
        package->parent.sync = false;
    const bool is_closed = pp_output_folder_close(&package->parent, error);
    if (!ok || !is_closed)
        return FAIL_AT(error, "%s", store->path);
    return true;
}

static bool close_package(Store *store, bool is_whole, Error *error)
{
    PackageStore *package = store->state;
    if (!package)
        return true;
    const bool ok = !package->is_open || finish_writing(store, package, is_whole, error);

    pp_buffer_free(&package->index);
    pp_buffer_free(&package->record);
    free(package);
    return ok;
}

const StoreKind pp_package_store = {.open = open_package,
                                    .open_file = open_file,
                                    .look_for = look_for,
                                    .admit = admit,
                                    .put = put,
                                    .close = close_package};
