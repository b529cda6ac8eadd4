#include "store/kinds.h"

#include "store/contents.h"
#include "store/folder/folder.h"
#include "store/package/package.h"

static const StoreKind *kind_for(pipeprep_format format)
{
    return format == PIPEPREP_FORMAT_ORGUE ? &pp_package_store : &pp_folder_store;
}

/* An opened package is a folder in the tree, so one kind can read both. */
static const StoreKind read_only = {.open_file = pp_contents_open_in_tree};

bool pp_store_open(Store *store, const Plan *plan, const Strings *also_read, Error *error)
{
    *store = (Store){.kind = kind_for(plan->format), .plan = plan, .path = plan->options->output};
    pp_lock_init(&store->lock);
    return store->kind->open(store, also_read, error);
}

bool pp_store_open_to_read(Store *store, const Plan *plan, const char *path, Error *error)
{
    *store = (Store){.kind = &read_only, .plan = plan, .path = path};
    pp_lock_init(&store->lock);

    const bool is_package = pp_file_info(path).kind == FILE_REGULAR;
    if (is_package && !pp_tree_mount_output(&store->tree, path, error))
        return FAIL_AT(error, "%s", path);
    return pp_contents_record(store, &store->record, error);
}

void pp_store_free(Store *store)
{
    if (!store->kind)
        return;
    pp_tree_free(&store->tree);
    pp_record_free(&store->record);
    pp_record_free(&store->written);
    free(store->notices.items);
    pp_arena_free(&store->arena);
    pp_lock_free(&store->lock);
}
