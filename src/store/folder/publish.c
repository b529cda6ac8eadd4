#include "store/folder/publish.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "store/contents.h"
#include "store/copies.h"
#include "store/folder/outdated.h"
#include "store/folder/turns.h"
#include "store/ownership.h"

static bool take_stamp(const Store *store, const char *relative, uint64_t *stamp, Error *error)
{
    Buffer path = {0};
    const bool ok = pp_store_path(store, relative, &path, error);
    *stamp = ok ? pp_file_stamp(buffer_text(&path)) : 0;
    pp_buffer_free(&path);
    return ok;
}

/* A file that could not be opened may have been moved away by another run. */
static bool look_again_at_stranger(const Store *store, Delivery *delivery, Error *error)
{
    bool is_there;
    if (!pp_contents_exists(store, delivery->relative, &is_there, error))
        return false;

    if (!is_there)
        delivery->owner = OWNER_NONE;
    else if (delivery->replaces_remnant)
        delivery->owner = OWNER_EDITED;
    return true;
}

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

    if (!take_stamp(store, delivery->relative, &delivery->stamp, error))
        return false;
    if (!pp_find_owner(store, delivery->relative, workspace, &delivery->owner, error))
        return false;
    if (delivery->owner == OWNER_STRANGER)
        return look_again_at_stranger(store, delivery, error);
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

/* A large scale group is written long after it was admitted, and someone may have edited the old file meanwhile. */
static bool is_as_admitted(const Store *store, const Delivery *delivery, bool *is_same, Error *error)
{
    uint64_t stamp = delivery->stamp;
    if (delivery->owner == OWNER_PIPEPREP && !take_stamp(store, delivery->relative, &stamp, error))
        return false;
    *is_same = stamp == delivery->stamp;
    return true;
}

static bool is_way_clear(Folder *folder, const Delivery *delivery, bool *is_clear, Error *error)
{
    Outdated outdated = {0};
    const bool ok = pp_find_outdated(folder, delivery, &outdated, error);
    *is_clear = !outdated.within.count && !outdated.doubtful.count;
    pp_outdated_free(&outdated);

    if (ok && *is_clear)
        return is_as_admitted(folder->store, delivery, is_clear, error);
    return ok;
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

    /* Where locks do not work, only a turn alone keeps the workers apart. */
    if (!lock.is_held)
        return true;

    bool is_clear;
    bool ok = is_way_clear(folder, delivery, &is_clear, error);
    if (ok && is_clear) {
        *is_done = pp_output_publish(file, may_overwrite(folder->store, delivery->owner), error);
        /* Another run may just have written it. */
        ok = *is_done || error->status == PIPEPREP_ERROR_EXISTS;
    }
    pp_folder_unlock(&lock);
    return ok;
}

/* The definition stays a resident, since another of its samples may yet make it wrong. */
static bool doubt(Folder *folder, const char *definition, Error *error)
{
    if (pp_strings_have(&folder->doubted, definition))
        return true;

    const char *remembered = pp_arena_copy(&folder->arena, bytes_of(definition));
    if (!remembered || !PUSH(folder->doubted, remembered))
        return FAIL_MEMORY(error);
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

/* The folder may have changed since the delivery was admitted: another run may even have made the same copy. If nothing
 * comes of the delivery, all is put back. */
static bool make_way_and_publish(Folder *folder, Delivery delivery, OutputFile *file, Error *error)
{
    bool is_in_place = false;
    const bool is_copy = delivery.kind == PIPEPREP_KIND_OTHER;
    if (is_copy && !pp_contents_match(folder->store, delivery.relative, delivery.hash, &is_in_place, error))
        return false;
    if (is_in_place)
        return true;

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
