#include "plan/gather.h"

#include "base/path.h"
#include "base/text.h"

#define PACKAGES ".orgue"
#define HAUPTWERK ".Organ_Hauptwerk_xml .Organ_Hauptwerk_sqlite .Organ_Hauptwerk_hbn .CustomOrgan_Hauptwerk_xml"
#define UNREAD_AUDIO ".ogg .opus .mp3 .m4a .w64 .caf"
#define HAUPTWERK_ADVICE                                                                                               \
    "a Hauptwerk definition is not rewritten or copied, so normalised samples would play too loud; convert its samples with --no-normalise, or with --scale-by folder and set each rank's level"
#define ARCHIVES PACKAGES " .zip .rar .7z"

enum { DEEPEST_FOLDER = 256 };

typedef enum {
    EVERYTHING,
    COMPANIONS, /* of one given definition: not the audio or the definitions that happen to lie near it */
    OUTPUTS
} Wanted;

typedef struct {
    Plan *plan;
    Wanted wanted;
    LIST(FileId) ancestors; /* a symlink to one of these is a cycle */
    FileId output;
    Arena names;
    Strings others; /* these count only if a definition turns up */
    size_t found;
    Player player; /* of the definitions found so far; an organ's wins */
    Error *error;
} Search;

static bool reject(Plan *plan, const char *path, pipeprep_kind kind, Error *error)
{
    const Error cause = *error;
    const size_t index = is_fatal(&cause) ? NOT_FOUND : pp_plan_item(plan, path, kind, error);
    if (index == NOT_FOUND)
        return false;
    plan->files.items[index].has_output = false;
    pp_item_reject(&plan->files.items[index], PIPEPREP_FAILED, &cause);
    return true;
}

/* Adds a file that is not written. Returns its index, or NOT_FOUND. One that is already in the plan stays as it is. */
static size_t leave_out(Plan *plan, const char *path, const char *warning, Error *error)
{
    const size_t known = plan->files.count, index = pp_plan_item(plan, path, PIPEPREP_KIND_OTHER, error);
    if (index == known) {
        File *item = &plan->files.items[index];
        item->has_output = false;
        if (warning)
            pp_warn(&item->warnings, "%s", warning);
        pp_item_settle(item, PIPEPREP_SKIPPED);
    }
    return index;
}

static bool add_output(Search *search, const char *path, pipeprep_kind kind)
{
    Plan *plan = search->plan;
    const size_t known = plan->files.count, index = pp_plan_item(plan, path, kind, search->error);
    if (index == known)
        plan->files.items[index].is_output = true;
    return index != NOT_FOUND;
}

/* An earlier run's reports do not belong to the instrument that they lie beside. */
static bool is_report(const Plan *plan, FileId id)
{
    const char *const reports[] = {plan->options->manifest, plan->options->depfile, plan->options->dep_target};
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        if (reports[i] && same_file(id, pp_file_info(reports[i]).id))
            return true;
    return false;
}

static bool search_package(Search *search, const char *path);

static bool consider_file(Search *search, const char *path, FileInfo info)
{
    Plan *plan = search->plan;
    const bool is_sample = pp_path_has_extension(path, SAMPLE_EXTENSIONS);
    const bool is_definition = pp_path_has_extension(path, DEFINITION_EXTENSIONS);
    if (search->wanted == OUTPUTS)
        return !(is_definition || pp_path_has_extension(path, ".wav")) ||
               add_output(search, path, is_definition ? PIPEPREP_KIND_DEFINITION : PIPEPREP_KIND_SAMPLE);
    if (search->wanted == COMPANIONS && (is_sample || is_definition || pp_path_has_extension(path, ARCHIVES)))
        return !is_definition ||
               leave_out(plan, path,
                         "this definition is not converted; give its folder to convert all of them together",
                         search->error) != NOT_FOUND;
    search->found += is_sample || is_definition;
    if (is_definition && search->player != PLAYER_GRANDORGUE)
        search->player = pp_player_of_definition(path);
    if (is_sample || is_definition)
        return pp_plan_item(plan, path, is_sample ? PIPEPREP_KIND_SAMPLE : PIPEPREP_KIND_DEFINITION, search->error) !=
               NOT_FOUND;
    if (pp_path_has_extension(path, HAUPTWERK))
        return leave_out(plan, path, HAUPTWERK_ADVICE, search->error) != NOT_FOUND;
    if (pp_path_has_extension(path, PACKAGES) && !pp_tree_mount_of(&plan->tree, path))
        return search_package(search, path);
    if (info.kind != FILE_REGULAR || pp_path_name(path)[0] == '.' || is_report(plan, info.id))
        return true;
    const char *kept = pp_arena_copy(&search->names, bytes_of(path));
    return (kept && PUSH(search->others, kept)) || FAIL_MEMORY(search->error);
}

static bool is_passed_over(const Search *search, const char *name, FileInfo info)
{
    if (info.kind != FILE_FOLDER)
        return bytes_have(bytes_of(name), 0, "._");
    for (size_t i = 0; i < search->ancestors.count; i++)
        if (same_file(info.id, search->ancestors.items[i]))
            return true;
    /* Hidden folders hold a version control system's copies, or deleted files. */
    return (name[0] == '.' && search->wanted != OUTPUTS) || strcmp(name, "__MACOSX") == 0 ||
           same_file(info.id, search->output);
}

static bool search_folder(Search *search, const char *folder, FileId id);

static bool consider(Search *search, const char *path)
{
    Plan *plan = search->plan;
    const FileInfo info = pp_tree_info(&plan->tree, path);
    /* Another shard may create the output folder at any moment. */
    if (info.kind == FILE_FOLDER && !search->output.inode && plan->options->output)
        search->output = pp_file_info(plan->options->output).id;
    plan->output_is_among_sources |= search->wanted == EVERYTHING && same_file(info.id, search->output);
    return pp_keep_going(plan->stop, search->error) &&
           (is_passed_over(search, pp_path_name(path), info) ||
            (info.kind == FILE_FOLDER ? search_folder(search, path, info.id) : consider_file(search, path, info)));
}

static bool search_folder(Search *search, const char *folder, FileId id)
{
    Plan *plan = search->plan;
    Strings names = {0};
    if (!(search->ancestors.count < DEEPEST_FOLDER ||
          FAIL_LIMIT(search->error, "deeper than the limit of %d folders", DEEPEST_FOLDER)) ||
        !pp_tree_list(&plan->tree, folder, &search->names, &names, search->error)) {
        free(names.items);
        search->found++;
        return reject(plan, folder, PIPEPREP_KIND_OTHER, search->error);
    }
    const char *kept = pp_arena_copy(&plan->arena, bytes_of(folder));
    const size_t depth = search->ancestors.count;
    bool ok = (kept && PUSH(plan->folders, kept) && PUSH(search->ancestors, id)) || FAIL_MEMORY(search->error);
    Buffer path = {0};
    for (size_t i = 0; ok && i < names.count; i++) {
        pp_buffer_truncate(&path, 0);
        pp_append_text(&path, folder);
        pp_path_push(&path, bytes_of(names.items[i]));
        ok = buffer_ok(&path, search->error) && consider(search, buffer_text(&path));
    }
    search->ancestors.count = depth;
    pp_buffer_free(&path);
    free(names.items);
    return ok;
}

static bool search_package(Search *search, const char *path)
{
    Plan *plan = search->plan;
    const size_t known = plan->files.count, index = leave_out(plan, path, NULL, search->error);
    search->found++;
    if (index != known)
        return index != NOT_FOUND;
    path = plan->files.items[index].source;
    return pp_tree_mount(&plan->tree, path, search->error) ? search_folder(search, path, (FileId){0})
                                                           : reject(plan, path, PIPEPREP_KIND_OTHER, search->error);
}

static bool note_real_ancestors(Search *search, const char *folder)
{
    Buffer path = {0};
    bool ok = true;
    for (bool found = pp_real_path(folder, &path); ok && found && path.size > 1;) {
        pp_path_pop(&path);
        ok = PUSH(search->ancestors, pp_file_info(buffer_text(&path)).id);
    }
    ok = (ok && !path.failed) || FAIL_MEMORY(search->error);
    pp_buffer_free(&path);
    return ok;
}

/* With a definition among them, the files are an instrument: the rest come along, and its player is theirs. */
static bool finish_search(const Search *search, size_t first_item)
{
    Plan *plan = search->plan;
    const bool is_instrument = search->player != PLAYER_NONE || search->wanted == COMPANIONS;
    for (size_t i = first_item;
         search->player != PLAYER_NONE && !plan->converter->player_is_fixed && i < plan->files.count; i++)
        plan->files.items[i].player = search->player;
    for (size_t i = 0; i < search->others.count; i++) {
        const char *path = search->others.items[i];
        if (is_instrument ? pp_plan_item(plan, path, PIPEPREP_KIND_OTHER, search->error) == NOT_FOUND
                          : pp_path_has_extension(path, UNREAD_AUDIO) &&
                                leave_out(plan, path, "left out: this format is not read", search->error) == NOT_FOUND)
            return false;
    }
    return true;
}

static bool search_from(Plan *plan, const char *path, Wanted wanted, Error *error)
{
    Search search = {.plan = plan, .wanted = wanted, .error = error};
    const FileInfo info = pp_file_info(path);
    const size_t first_item = plan->files.count;
    bool ok = info.kind == FILE_REGULAR ? search_package(&search, path)
                                        : note_real_ancestors(&search, path) && search_folder(&search, path, info.id);
    ok = ok && finish_search(&search, first_item);
    if (ok && wanted == EVERYTHING && !search.found) {
        pp_set_error(error, PIPEPREP_ERROR_FILE, "the folder holds no samples (" SAMPLE_EXTENSIONS ")");
        ok = reject(plan, path, PIPEPREP_KIND_OTHER, error);
    }
    free(search.ancestors.items);
    free(search.others.items);
    pp_arena_free(&search.names);
    return ok;
}

static bool widen_to(Plan *plan, const char *folder, Error *error)
{
    Buffer absolute = {0};
    pp_absolute_path(folder, buffer_text(&plan->current_folder), &absolute, error);
    const char *kept = pp_arena_adopt(&plan->arena, &absolute);
    if (kept)
        pp_plan_widen(plan, bytes_of(kept));
    return kept || FAIL_MEMORY(error);
}

/* A sample that is missing still counts towards the base, so that the layout is the same once it is back. */
static bool gather_missing(Plan *plan, const char *path, int failure, Error *error)
{
    const char *folder = pp_arena_copy(&plan->arena, pp_path_folder(path));
    if (!(folder || FAIL_MEMORY(error)) || (pp_path_has_extension(path, SAMPLE_EXTENSIONS) &&
                                            pp_file_info(folder).kind == FILE_FOLDER && !widen_to(plan, folder, error)))
        return false;
    pp_set_system_error(error, PIPEPREP_ERROR_FILE, failure, "cannot open");
    return reject(plan, path, PIPEPREP_KIND_SAMPLE, error);
}

static bool gather_input(Plan *plan, const char *path, Error *error)
{
    const FileInfo info = pp_file_info(path);
    if (info.kind == FILE_MISSING)
        return gather_missing(plan, path, info.failure, error);
    if (info.kind == FILE_FOLDER || (info.kind == FILE_REGULAR && pp_path_has_extension(path, PACKAGES)))
        return widen_to(plan, path, error) && search_from(plan, path, EVERYTHING, error);
    if (pp_path_has_extension(path, HAUPTWERK) && !FAIL_FORMAT(error, HAUPTWERK_ADVICE))
        return reject(plan, path, PIPEPREP_KIND_DEFINITION, error);
    const bool is_definition = pp_path_has_extension(path, DEFINITION_EXTENSIONS);
    const size_t index =
        pp_plan_item(plan, path, is_definition ? PIPEPREP_KIND_DEFINITION : PIPEPREP_KIND_SAMPLE, error);
    if (index != NOT_FOUND)
        pp_plan_widen(plan, pp_path_folder(plan->files.items[index].absolute));
    return index != NOT_FOUND;
}

/* After all the inputs, so that a definition which is one of them is not left out as a neighbour. */
static bool gather_companions(Plan *plan, const Strings *inputs, Error *error)
{
    Map searched = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < inputs->count; i++) {
        const char *path = inputs->items[i];
        if (!pp_path_has_extension(path, DEFINITION_EXTENSIONS) || pp_file_info(path).kind != FILE_REGULAR ||
            pp_map_get(&searched, pp_path_folder(path)) != NOT_FOUND)
            continue;
        const char *folder = pp_arena_copy(&plan->arena, pp_path_folder(path));
        ok = ((folder && pp_map_put(&searched, bytes_of(folder), i)) || FAIL_MEMORY(error)) &&
             search_from(plan, folder, COMPANIONS, error);
    }
    pp_map_free(&searched);
    return ok;
}

bool pp_gather(Plan *plan, const Strings *inputs, Error *error)
{
    for (size_t i = 0; i < inputs->count; i++)
        if (!gather_input(plan, inputs->items[i], error))
            return false;
    return !plan->options->output || gather_companions(plan, inputs, error);
}

static bool is_licence(const char *name)
{
    static const char *const starts[] = {"licen", "copying", "copyright", "readme", "read me", "credits", "authors"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (pp_equal_folded(bytes_slice(bytes_of(name), 0, MIN(strlen(name), strlen(starts[i]))), starts[i]))
            return true;
    return false;
}

bool pp_gather_licences(Plan *plan, Error *error)
{
    const char *base = pp_arena_copy(&plan->arena, plan->base);
    if (!base)
        return FAIL_MEMORY(error);
    Strings names = {0};
    bool ok = pp_list_folder(base, &plan->arena, &names, error) || !is_fatal(error);
    for (size_t i = 0; ok && i < names.count; i++) {
        if (!is_licence(names.items[i]))
            continue;
        const char *path = pp_arena_format(&plan->arena, "%s/%s", base, names.items[i]);
        ok = (path || FAIL_MEMORY(error)) && (pp_file_info(path).kind != FILE_REGULAR ||
                                              pp_plan_item(plan, path, PIPEPREP_KIND_OTHER, error) != NOT_FOUND);
    }
    free(names.items);
    return ok;
}

bool pp_gather_outputs(Plan *plan, Error *error)
{
    /* Entering each planned output under its source's item makes the search pass over it. */
    Buffer path = {0}, absolute = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        if (!plan->files.items[i].has_output)
            continue;
        ok = pp_output_path(plan, &plan->files.items[i], &path, error) &&
             pp_absolute_path(buffer_text(&path), buffer_text(&plan->current_folder), &absolute, error);
        const char *key = pp_arena_adopt(&plan->arena, &absolute);
        ok = ok && ((key && pp_map_put(&plan->by_absolute, bytes_of(key), i)) || FAIL_MEMORY(error));
    }
    pp_buffer_free(&path);
    return ok && search_from(plan, plan->options->output, OUTPUTS, error);
}
