#include "plan/gather.h"

#include "audio/extensions.h"
#include "audio/source.h"
#include "base/path.h"
#include "base/text.h"
#include "files/walk.h"
#include "instrument/formats.h"
#include "os/output.h"
#include "os/paths.h"
#include "os/probe.h"
#include "plan/link/dependencies.h"

#define PACKAGES ".orgue"
#define ARCHIVES PACKAGES " .zip .rar .7z"
#define UNREAD_AUDIO LOSSY_EXTENSIONS " .m4a .w64 .caf"
#define HAUPTWERK ".Organ_Hauptwerk_xml .Organ_Hauptwerk_sqlite .Organ_Hauptwerk_hbn .CustomOrgan_Hauptwerk_xml"

/* Of DecentSampler, Kontakt, Logic, Reason and TX16Wx. They hold levels and names that we cannot rewrite. */
#define FOREIGN_DEFINITIONS ".dspreset .nki .nkm .exs .sxt .txprog"

#define FOREIGN_ADVICE                                                                                                 \
    "left out, with any others like it: its player would play the converted samples at the wrong level"
#define HAUPTWERK_ADVICE                                                                                               \
    "a Hauptwerk definition is not rewritten, so Hauptwerk cannot play the converted samples; make a .organ from it "  \
    "with OdfEdit, and convert that for GrandOrgue"
#define HAUPTWERK_BESIDE_ORGAN "left out: Hauptwerk cannot play the converted samples, so open the .organ in GrandOrgue"
#define NEIGHBOUR_ADVICE "this definition is not converted; give its folder to convert all of them together"

/* The search of one input. */
typedef struct {
    Planner *planner;
    Walker walker;
    bool wants_companions_only; /* of a given definition: not the audio or the definitions that lie near it */
    FileId output;

    size_t found;  /* samples, definitions, packages and faults */
    Player player; /* of the definitions found so far; an organ's wins */
    bool has_foreign_definition;
    Indices hauptwerk_files;
    Strings others; /* these count only if a definition turns up */
    Arena names;
} Search;

bool pp_is_audio_name(const char *path)
{
    return pp_path_has_extension(path, SAMPLE_EXTENSIONS) || pp_path_has_extension(path, UNREAD_AUDIO);
}

static bool is_definition_name(const char *path)
{
    const DefinitionFormat *format = pp_definition_format(path);
    return format && !format->is_settings;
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

static bool share_a_record(const char *folder, const char *other)
{
    Buffer record = {0}, other_record = {0};
    pp_append_format(&record, "%s/" RECORD_NAME, folder);
    pp_append_format(&other_record, "%s/" RECORD_NAME, other);
    const bool has_paths = !record.failed && !other_record.failed;
    const bool is_shared = has_paths && pp_look_like_one_file(buffer_text(&record), buffer_text(&other_record));
    pp_buffer_free(&record);
    pp_buffer_free(&other_record);
    return is_shared;
}

/* Through FUSE the output has another id. If it is missed here, its files count as sources and the run is refused. */
static bool is_alias_of_output(const Plan *plan, const char *path, FileKind kind)
{
    const char *output = plan->options->output;
    if (!output || pp_tree_mount_of(&plan->tree, path))
        return false;
    if (kind == FILE_FOLDER)
        return share_a_record(path, output);
    return pp_look_like_one_file(path, output);
}

/* The search passes over the output folder or package, and notes that it met it. */
static bool is_the_output(Search *search, const char *path, FileInfo info)
{
    Plan *plan = search->planner->plan;

    /* Another shard may create it at any moment. */
    if (!search->output.inode && plan->options->output)
        search->output = pp_file_info(plan->options->output).id;
    if (!same_file(info.id, search->output) && !is_alias_of_output(plan, path, info.kind))
        return false;

    plan->output_is_among_sources = true;
    return true;
}

static bool search_package(Search *search, const char *path, Error *error)
{
    Planner *planner = search->planner;
    search->found++;

    const size_t mounted = planner->packages.count;
    size_t index;
    Error cause;
    if (!pp_planner_add_package(planner, path, &index, &cause))
        return pp_planner_add_failed(planner, path, PIPEPREP_KIND_OTHER, &cause, error);

    const bool was_searched = planner->packages.count == mounted;
    if (was_searched)
        return true;
    return pp_walk(&search->walker, file_at(planner, index)->source, error);
}

static bool add_definition(Search *search, const char *path, Error *error)
{
    size_t index;
    if (search->wants_companions_only)
        return pp_planner_add_unwritten(search->planner, path, NEIGHBOUR_ADVICE, &index, error);

    search->found++;
    if (search->player != PLAYER_GRANDORGUE)
        search->player = pp_player_of_definition(path);
    return pp_planner_add(search->planner, path, PIPEPREP_KIND_DEFINITION, &index, error);
}

static bool add_hauptwerk_file(Search *search, const char *path, Error *error)
{
    size_t index;
    if (!pp_planner_add_unwritten(search->planner, path, NULL, &index, error))
        return false;
    if (!PUSH(search->hauptwerk_files, index))
        return FAIL_MEMORY(error);
    return true;
}

/* A set may have hundreds, so only the first has a warning. */
static bool add_foreign_definition(Search *search, const char *path, Error *error)
{
    const char *advice = search->has_foreign_definition ? NULL : FOREIGN_ADVICE;
    search->has_foreign_definition = true;

    size_t index;
    return pp_planner_add_unwritten(search->planner, path, advice, &index, error);
}

static bool note_other_file(Search *search, const char *path, FileInfo info, Error *error)
{
    const bool is_hidden = pp_path_name(path)[0] == '.';
    if (info.kind != FILE_REGULAR || is_hidden || is_report(search->planner->plan, info.id))
        return true;

    const char *kept = pp_arena_copy(&search->names, bytes_of(path));
    if (!kept || !PUSH(search->others, kept))
        return FAIL_MEMORY(error);
    return true;
}

static bool on_file(void *context, const char *path, FileInfo info, Error *error)
{
    Search *search = context;
    const bool is_macos_metadata = bytes_have(bytes_of(pp_path_name(path)), 0, "._");
    if (is_macos_metadata)
        return true;
    if (is_definition_name(path))
        return add_definition(search, path, error);
    if (pp_path_has_extension(path, HAUPTWERK))
        return add_hauptwerk_file(search, path, error);
    if (pp_path_has_extension(path, FOREIGN_DEFINITIONS))
        return add_foreign_definition(search, path, error);

    const bool is_sample = pp_path_has_extension(path, SAMPLE_EXTENSIONS);
    if (search->wants_companions_only && (is_sample || pp_path_has_extension(path, ARCHIVES)))
        return true;
    if (is_sample) {
        size_t index;
        search->found++;
        return pp_planner_add(search->planner, path, PIPEPREP_KIND_SAMPLE, &index, error);
    }

    if (search->planner->plan->format == PIPEPREP_FORMAT_ORGUE && is_the_output(search, path, info))
        return true;
    if (pp_path_has_extension(path, PACKAGES) && !pp_tree_mount_of(search->walker.tree, path))
        return search_package(search, path, error);
    return note_other_file(search, path, info, error);
}

static bool wants_folder(void *context, const char *path, FileInfo info)
{
    if (is_the_output(context, path, info))
        return false;

    /* Hidden folders hold a version control system's copies, or deleted files. */
    const char *name = pp_path_name(path);
    return name[0] != '.' && strcmp(name, "__MACOSX") != 0;
}

static bool on_folder(void *context, const char *path, const Error *fault, Error *error)
{
    Search *search = context;
    Plan *plan = search->planner->plan;
    if (fault) {
        search->found++;
        return pp_planner_add_failed(search->planner, path, PIPEPREP_KIND_OTHER, fault, error);
    }
    if (pp_tree_mount_of(&plan->tree, path))
        return true;

    const char *kept = pp_arena_copy(&plan->arena, bytes_of(path));
    if (!kept || !PUSH(plan->folders, kept))
        return FAIL_MEMORY(error);
    return true;
}

/* GrandOrgue opens what a package's index lists, whatever its name ends in. */
static bool add_indexed_organs(Search *search, Error *error)
{
    const Strings *others = &search->others;
    Strings organs = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < others->count; i++)
        if (pp_is_index_name(others->items[i]))
            ok = pp_find_indexed_organs(search->planner->plan, others->items[i], others, &organs, error);

    for (size_t i = 0; ok && i < organs.count; i++)
        ok = add_definition(search, organs.items[i], error);

    free(organs.items);
    return ok;
}

/* With a definition among them, the files are an instrument, and all of them come along. */
static bool add_other_files(const Search *search, Error *error)
{
    Planner *planner = search->planner;
    const char *advice = search->player == PLAYER_GRANDORGUE ? HAUPTWERK_BESIDE_ORGAN : HAUPTWERK_ADVICE;
    for (size_t i = 0; i < search->hauptwerk_files.count; i++)
        pp_warn(&file_at(planner, search->hauptwerk_files.items[i])->warnings, "%s", advice);

    for (size_t i = 0; i < search->others.count; i++) {
        const char *path = search->others.items[i];
        size_t index;
        if (search->player != PLAYER_NONE) {
            if (!pp_planner_add(planner, path, PIPEPREP_KIND_OTHER, &index, error))
                return false;
        } else if (pp_path_has_extension(path, UNREAD_AUDIO)) {
            if (!pp_planner_add_unwritten(planner, path, "left out: this format is not read", &index, error))
                return false;
        }
    }
    return true;
}

/* Leaves the search's counts and its player, and frees the rest. */
static bool run_search(Search *search, const char *path, FileKind kind, Error *error)
{
    const Plan *plan = search->planner->plan;
    search->walker = (Walker){&plan->tree, plan->stop, search, wants_folder, on_folder, on_file};

    bool ok = kind == FILE_FOLDER ? pp_walk(&search->walker, path, error) : search_package(search, path, error);
    if (ok)
        ok = add_indexed_organs(search, error);
    if (ok)
        ok = add_other_files(search, error);

    free(search->hauptwerk_files.items);
    free(search->others.items);
    pp_arena_free(&search->names);
    return ok;
}

/* `path` is a folder or a package. */
static bool gather_folder(Planner *planner, const char *path, FileKind kind, Error *error)
{
    const char *absolute = pp_planner_absolute(planner, path);
    if (!absolute)
        return FAIL_MEMORY(error);
    if (!pp_planner_widen_base(planner, bytes_of(absolute), error))
        return false;

    Search search = {.planner = planner, .player = PLAYER_NONE};
    if (!run_search(&search, path, kind, error))
        return false;
    if (search.player != PLAYER_NONE)
        return pp_planner_add_home(planner, bytes_of(absolute), search.player, error);
    if (search.found)
        return true;

    Error cause;
    pp_set_error(&cause, PIPEPREP_ERROR_FILE, "the folder holds no samples (%s)", SAMPLE_EXTENSIONS);
    return pp_planner_add_failed(planner, path, PIPEPREP_KIND_OTHER, &cause, error);
}

/* A sample that is missing still counts towards the base, so that the layout is the same once it is back. */
static bool gather_missing(Planner *planner, const char *path, int failure, Error *error)
{
    const char *folder = pp_arena_copy(&planner->plan->arena, pp_path_folder(path));
    const char *absolute = folder ? pp_planner_absolute(planner, folder) : NULL;
    if (!absolute)
        return FAIL_MEMORY(error);

    const bool counts = pp_path_has_extension(path, SAMPLE_EXTENSIONS) && pp_file_info(folder).kind == FILE_FOLDER;
    if (counts && !pp_planner_widen_base(planner, bytes_of(absolute), error))
        return false;

    Error cause;
    pp_set_system_error(&cause, PIPEPREP_ERROR_FILE, failure, "cannot open");
    return pp_planner_add_failed(planner, path, PIPEPREP_KIND_SAMPLE, &cause, error);
}

static bool gather_input(Planner *planner, const char *path, Error *error)
{
    const FileInfo info = pp_file_info(path);
    if (info.kind == FILE_MISSING)
        return gather_missing(planner, path, info.failure, error);
    if (info.kind == FILE_FOLDER || (info.kind == FILE_REGULAR && pp_path_has_extension(path, PACKAGES)))
        return gather_folder(planner, path, info.kind, error);

    if (pp_path_has_extension(path, HAUPTWERK)) {
        Error cause;
        pp_set_error(&cause, PIPEPREP_ERROR_FORMAT, HAUPTWERK_ADVICE);
        return pp_planner_add_failed(planner, path, PIPEPREP_KIND_DEFINITION, &cause, error);
    }

    size_t index;
    const bool is_definition = planner->plan->takes_definitions || is_definition_name(path);
    const pipeprep_kind kind = is_definition ? PIPEPREP_KIND_DEFINITION : PIPEPREP_KIND_SAMPLE;
    if (!pp_planner_add(planner, path, kind, &index, error))
        return false;
    return pp_planner_widen_base(planner, pp_path_folder(file_at(planner, index)->absolute), error);
}

/* The path in this system's one spelling. NULL when out of memory. */
static const char *spell_input(Plan *plan, const char *given)
{
    Buffer spelled = {0};
    pp_append_given_path(&spelled, given);
    if (spelled.failed || strcmp(buffer_text(&spelled), given) != 0)
        return pp_arena_adopt(&plan->arena, &spelled);

    pp_buffer_free(&spelled);
    return given;
}

static bool gather_companions_of(Planner *planner, const char *given, Map *searched, Error *error)
{
    const char *input = spell_input(planner->plan, given);
    if (!input)
        return FAIL_MEMORY(error);
    if (!is_definition_name(input) || pp_file_info(input).kind != FILE_REGULAR)
        return true;
    if (pp_map_get(searched, pp_path_folder(input)) != NOT_FOUND)
        return true;

    const char *folder = pp_arena_copy(&planner->plan->arena, pp_path_folder(input));
    if (!folder || !pp_map_put(searched, bytes_of(folder), 0))
        return FAIL_MEMORY(error);

    Search search = {.planner = planner, .wants_companions_only = true, .player = pp_player_of_definition(input)};
    return run_search(&search, folder, FILE_FOLDER, error);
}

/* After all the inputs, so that a definition which is one of them is not left out as a neighbour. */
static bool gather_companions(Planner *planner, const Strings *inputs, Error *error)
{
    Map searched = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < inputs->count; i++)
        ok = gather_companions_of(planner, inputs->items[i], &searched, error);

    pp_map_free(&searched);
    return ok;
}

bool pp_gather(Planner *planner, const Strings *inputs, Error *error)
{
    for (size_t i = 0; i < inputs->count; i++) {
        const char *path = spell_input(planner->plan, inputs->items[i]);
        if (!path)
            return FAIL_MEMORY(error);
        if (!gather_input(planner, path, error))
            return false;
    }
    planner->given_packages = planner->packages.count;

    if (!planner->plan->options->output)
        return true;
    return gather_companions(planner, inputs, error);
}

static bool is_licence(const char *name)
{
    static const char *const starts[] = {"licen", "copying", "copyright", "readme", "read me", "credits", "authors"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        const Bytes start = bytes_slice(bytes_of(name), 0, MIN(strlen(name), strlen(starts[i])));
        if (pp_equal_folded(start, starts[i]))
            return true;
    }
    return false;
}

bool pp_gather_licences(Planner *planner, Bytes folder, Error *error)
{
    Strings paths = {0};
    bool ok = pp_planner_list_files(planner, folder, is_licence, &paths, error);
    for (size_t i = 0; ok && i < paths.count; i++) {
        size_t index;
        ok = pp_planner_add(planner, paths.items[i], PIPEPREP_KIND_OTHER, &index, error);
    }

    free(paths.items);
    return ok;
}
