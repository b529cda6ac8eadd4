#include "store/folder/publish.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "store/contents.h"
#include "store/copies.h"
#include "store/folder/outdated.h"
#include "store/folder/turns.h"
#include "store/ownership.h"

static bool examine(Store *store, const Subfolder *subfolder, Delivery *delivery, Workspace *workspace, Error *error)
{
    bool is_there;
    if (!pp_contents_exists(store, delivery->relative, &is_there, error))
        return false;
    delivery->owner = is_there ? OWNER_UNEXAMINED : OWNER_NONE;
    if (!is_there)
        return true;

    const pipeprep_batch_options *options = store->plan->options;
    const bool owner_matters = options->force ? subfolder->is_among_inputs : options->update;
    if (!owner_matters)
        return true;

    if (!pp_find_owner(store, delivery->relative, workspace, &delivery->owner, error))
        return false;
    if (delivery->owner == OWNER_STRANGER && delivery->replaces_remnant)
        delivery->owner = OWNER_EDITED;
    return true;
}

static bool check_not_folder(const Store *store, const char *relative, Error *error)
{
    Buffer path = {0};
    bool ok = pp_store_path(store, relative, &path, error);
    if (ok && pp_file_info(buffer_text(&path)).kind == FILE_FOLDER && !pp_is_symlink(buffer_text(&path)))
        ok = FAIL(error, PIPEPREP_ERROR_EXISTS, "a folder has the output's name");
    pp_buffer_free(&path);
    return ok;
}

static bool check_owner(Folder *folder, Delivery *delivery, Workspace *workspace, Error *error)
{
    Store *store = folder->store;
    const Subfolder *subfolder = pp_subfolder_of(&folder->subfolders, delivery->relative);
    if (!examine(store, subfolder, delivery, workspace, error))
        return false;
    if (delivery->owner != OWNER_NONE && !check_not_folder(store, delivery->relative, error))
        return false;

    const bool is_sample = delivery->kind == PIPEPREP_KIND_SAMPLE;
    const bool is_audio = is_sample || pp_path_has_extension(delivery->relative, SAMPLE_EXTENSIONS);
    const Occupant occupant = {delivery->owner, is_audio, subfolder->is_among_inputs};
    return pp_check_may_replace(store->plan->options, occupant, error);
}

static bool check_none_above(const Outdated *outdated, Error *error)
{
    if (!outdated->above)
        return true;
    return FAIL(error, PIPEPREP_ERROR_EXISTS,
                "%s, above the output folder, names it and would play it at the wrong level; convert that whole "
                "instrument",
                outdated->above);
}

static bool check_can_set_aside(const Folder *folder, const Outdated *outdated, Error *error)
{
    for (size_t i = 0; folder->is_open && i < outdated->within.count; i++)
        if (!pp_output_check_replaceable(&folder->output, outdated->within.items[i], error))
            return FAIL_AT(error, "%s names it", outdated->within.items[i]);
    return true;
}

bool pp_folder_admit(Store *store, Delivery *delivery, Workspace *workspace, Error *error)
{
    Folder *folder = store->state;
    const Subfolder *subfolder = pp_subfolder_of(&folder->subfolders, delivery->relative);
    if (subfolder->obstacle) {
        *error = *subfolder->obstacle;
        return false;
    }
    if (!check_owner(folder, delivery, workspace, error))
        return false;

    /* Found out later, this would leave a scale group half written. */
    const bool replaces_sample = delivery->kind == PIPEPREP_KIND_SAMPLE && delivery->owner != OWNER_NONE;
    if (replaces_sample && folder->is_open && !pp_output_check_replaceable(&folder->output, delivery->relative, error))
        return false;
    if (!folder->residents.dependants.count)
        return true;

    Outdated outdated = {0};
    bool ok = pp_find_outdated(folder, delivery, &outdated, error);
    ok = ok && check_none_above(&outdated, error);
    ok = ok && check_can_set_aside(folder, &outdated, error);
    pp_outdated_free(&outdated);
    return ok;
}

static bool may_overwrite(const Store *store, Owner owner)
{
    return owner == OWNER_PIPEPREP || store->plan->options->force;
}

/* The usual case. `is_done` stays false if more is needed than a rename. */
static bool publish_in_passing(Folder *folder, const Delivery *delivery, OutputFile *file, bool *is_done, Error *error)
{
    *is_done = false;
    if (pp_must_keep_copy(folder->store->plan->options, delivery->owner))
        return true;

    FolderLock lock;
    if (!pp_begin_shared_turn(folder, &lock, error))
        return false;

    Outdated outdated = {0};
    bool ok = pp_find_outdated(folder, delivery, &outdated, error);
    if (ok && !outdated.within.count && !outdated.doubtful.count) {
        *is_done = pp_output_publish(file, may_overwrite(folder->store, delivery->owner), error);
        /* Another run may just have written it. */
        ok = *is_done || error->status == PIPEPREP_ERROR_EXISTS;
    }
    pp_outdated_free(&outdated);
    pp_folder_unlock(&lock);
    return ok;
}

static bool doubt(Folder *folder, const char *definition, Error *error)
{
    /* Dropping the entry keeps the notice from repeating. Workers read the residents under the store's lock. */
    pp_lock(&folder->store->lock);
    pp_record_drop(&folder->residents, definition);
    pp_unlock(&folder->store->lock);
    return pp_store_notify(folder->store, definition,
                           "it names samples that this run has scaled, and its gains were not rewritten", error);
}

static bool set_outdated_aside(Folder *folder, const Delivery *delivery, Error *error)
{
    Outdated outdated = {0};
    bool ok = pp_find_outdated(folder, delivery, &outdated, error);
    for (size_t i = 0; ok && i < outdated.within.count; i++)
        ok = pp_set_aside(folder, outdated.within.items[i], error);
    for (size_t i = 0; ok && i < outdated.doubtful.count; i++)
        ok = doubt(folder, outdated.doubtful.items[i], error);
    pp_outdated_free(&outdated);
    return ok;
}

static bool is_published(const OutputFile *file)
{
    return !file->temporary.text[0];
}

static bool keep_copy_and_publish(Folder *folder, const Delivery *delivery, OutputFile *file, Error *error)
{
    Buffer copy = {0};
    const bool is_kept = pp_keep_copy(&folder->output, delivery->relative, &copy, error);
    const bool ok = is_kept && pp_output_publish(file, false, error);

    Error ignored;
    const char *name = pp_path_name(delivery->relative);
    const bool is_back =
        is_kept && !is_published(file) && pp_output_move(&folder->output, buffer_text(&copy), name, &ignored);
    if (is_kept && !is_back)
        pp_warn(delivery->warnings, KEPT_AS, buffer_text(&copy));
    pp_buffer_free(&copy);
    return ok;
}

static bool replace(Folder *folder, const Delivery *delivery, OutputFile *file, Error *error)
{
    if (pp_must_keep_copy(folder->store->plan->options, delivery->owner))
        return keep_copy_and_publish(folder, delivery, file, error);
    return pp_output_publish(file, may_overwrite(folder->store, delivery->owner), error);
}

/* The folder may have changed since the delivery was admitted. If nothing comes of it, all is put back. */
static bool make_way_and_publish(Folder *folder, Delivery delivery, OutputFile *file, Error *error)
{
    const size_t earlier_asides = folder->asides.count;
    Workspace workspace = {0};
    bool ok = check_owner(folder, &delivery, &workspace, error);
    pp_workspace_free(&workspace);

    ok = ok && set_outdated_aside(folder, &delivery, error);
    ok = ok && replace(folder, &delivery, file, error);
    if (!is_published(file))
        pp_bring_back(folder, earlier_asides);
    return ok;
}

static bool publish_file(Folder *folder, const Delivery *delivery, OutputFile *file, Error *error)
{
    bool is_done;
    if (!publish_in_passing(folder, delivery, file, &is_done, error))
        return false;
    if (is_done)
        return true;

    if (!pp_begin_turn_alone(folder, error))
        return false;
    const bool ok = make_way_and_publish(folder, *delivery, file, error);
    pp_end_turn_alone(folder);
    return ok;
}

static bool tidy_after(Folder *folder, const Delivery *definition, Error *error)
{
    if (!pp_clear_aside(folder, definition, error))
        return false;
    return pp_forget_other_spellings(folder, definition, error);
}

/* Takes no turn: while definitions are written, freeze() holds the folder's exclusive lock. */
static bool publish_definition(Folder *folder, const Delivery *delivery, OutputFile *file, Error *error)
{
    if (!pp_retire_saved_settings(folder, delivery, error))
        return false;
    if (!replace(folder, delivery, file, error))
        return false;
    return tidy_after(folder, delivery, error);
}

static bool write_to_file(void *file, Bytes bytes, Error *error)
{
    return pp_output_write(file, bytes, error);
}

/* Nothing old is touched until the new file is whole, so a full disk leaves the old instrument playable. */
bool pp_folder_put(Store *store, const Delivery *delivery, Error *error)
{
    Folder *folder = store->state;
    if (!delivery->produce)
        return tidy_after(folder, delivery, error);

    OutputFile file;
    if (!pp_output_begin(&file, &folder->output, delivery->relative, error))
        return false;

    bool ok = delivery->produce(delivery->context, (Sink){write_to_file, &file}, error);
    ok = ok && pp_output_flush(&file, error);
    if (ok && delivery->kind == PIPEPREP_KIND_DEFINITION)
        ok = publish_definition(folder, delivery, &file, error);
    else if (ok)
        ok = publish_file(folder, delivery, &file, error);

    if (ok && delivery->kind == PIPEPREP_KIND_SAMPLE && delivery->owner != OWNER_NONE)
        atomic_store(&folder->has_replaced_sample, true);
    pp_output_end(&file);
    return ok;
}
