#include "store/reports.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "base/text.h"
#include "os/output.h"
#include "os/probe.h"
#include "store/copies.h"
#include "store/report_form.h"
#include "store/sources.h"

static bool names_are_alike(const char *path, const char *other, bool *alike, Error *error)
{
    Buffer name = {0}, other_name = {0};
    pp_append_caseless(&name, bytes_of(pp_path_name(path)));
    pp_append_caseless(&other_name, bytes_of(pp_path_name(other)));
    *alike = bytes_equal(buffer_bytes(&name), buffer_bytes(&other_name));

    bool ok = buffer_ok(&name, error);
    ok = ok && buffer_ok(&other_name, error);
    pp_buffer_free(&name);
    pp_buffer_free(&other_name);
    return ok;
}

/* Resolves the symlinks in as much of a clean absolute path as exists. */
static bool resolve(Bytes path, Buffer *real, Error *error)
{
    Buffer existing = {0};
    pp_append(&existing, path);
    while (!pp_real_path(buffer_text(&existing), real)) {
        const size_t parent = pp_path_folder(buffer_text(&existing)).size;
        if (parent == 0 || parent == existing.size) {
            pp_append(real, buffer_bytes(&existing));
            break;
        }
        pp_buffer_truncate(&existing, parent);
    }

    Bytes name;
    for (Bytes rest = bytes_from(path, existing.size); pp_path_next(&rest, &name);)
        pp_path_push(real, name);

    const bool ok = buffer_ok(&existing, error);
    pp_buffer_free(&existing);
    return ok && buffer_ok(real, error);
}

/* `folder` is empty. */
static bool find_folder(const Plan *plan, const char *path, Buffer *folder, Error *error)
{
    Buffer absolute = {0};
    bool ok = pp_absolute_path(path, buffer_text(&plan->current_folder), &absolute, error);
    ok = ok && resolve(pp_path_folder(buffer_text(&absolute)), folder, error);
    pp_buffer_free(&absolute);
    return ok;
}

/* Neither file need exist. */
static bool is_same_place(const Plan *plan, const char *path, const char *other, bool *same, Error *error)
{
    if (!names_are_alike(path, other, same, error))
        return false;
    if (!*same)
        return true;

    Buffer folder = {0}, other_folder = {0};
    bool ok = find_folder(plan, path, &folder, error);
    ok = ok && find_folder(plan, other, &other_folder, error);
    *same = bytes_equal(buffer_bytes(&folder), buffer_bytes(&other_folder));
    if (ok && *same)
        ok = pp_is_same_name(buffer_text(&folder), bytes_of(pp_path_name(path)), bytes_of(pp_path_name(other)), same,
                             error);
    pp_buffer_free(&folder);
    pp_buffer_free(&other_folder);
    return ok;
}

/* Whether `inner`, or a folder on the way to it, would be at the place of `path`. */
static bool is_on_the_way(const Plan *plan, const char *path, const char *inner, bool *is_on, Error *error)
{
    Buffer step = {0};
    pp_append_text(&step, inner);
    bool ok = buffer_ok(&step, error);
    *is_on = false;
    for (size_t last = SIZE_MAX; ok && !*is_on && step.size > 0 && step.size < last;) {
        ok = is_same_place(plan, path, buffer_text(&step), is_on, error);
        last = step.size;
        pp_buffer_truncate(&step, pp_path_folder(buffer_text(&step)).size);
    }
    pp_buffer_free(&step);
    return ok;
}

/* A file can be neither where another is, nor where that one needs a folder. */
static bool check_leaves_room(const Plan *plan, const char *file, const char *other, Error *error)
{
    bool is_in_the_way;
    if (!is_on_the_way(plan, file, other, &is_in_the_way, error))
        return false;
    if (is_in_the_way)
        return FAIL_USAGE(error, "%s: two different outputs would be written there", file);
    return true;
}

static bool check_apart(const Plan *plan, const char *report, const char *other, Error *error)
{
    if (!check_leaves_room(plan, report, other, error))
        return false;
    return check_leaves_room(plan, other, report, error);
}

static bool check_apart_from_outputs(const Plan *plan, const char *report, Error *error)
{
    if (plan->format == PIPEPREP_FORMAT_ORGUE)
        return check_apart(plan, report, plan->options->output, error);

    Buffer path = {0};
    bool ok = check_leaves_room(plan, report, plan->options->output, error);
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output)
            ok = pp_output_path(plan, file, &path, error) && check_apart(plan, report, buffer_text(&path), error);
    }
    pp_buffer_free(&path);
    return ok;
}

/* What a report replaces. */

static bool holds_strangers_file(const char *report, bool *is_strangers, Error *error)
{
    *is_strangers = false;
    if (pp_file_info(report).kind != FILE_REGULAR)
        return true;

    bool is_report;
    if (!pp_is_earlier_report(report, &is_report, error))
        return false;
    *is_strangers = !is_report;
    return true;
}

/* The folders that were searched, and those of the samples that were named. */
static bool list_input_folders(const Plan *plan, Arena *arena, Strings *folders, Error *error)
{
    Map listed = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < plan->folders.count; i++)
        ok = PUSH(*folders, plan->folders.items[i]) && pp_map_put(&listed, bytes_of(plan->folders.items[i]), i);

    for (size_t i = 0; ok && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->kind != PIPEPREP_KIND_SAMPLE || file->is_missing || pp_tree_mount_of(&plan->tree, file->source))
            continue;
        const Bytes folder = pp_path_folder(file->source);
        if (pp_map_get(&listed, folder) != NOT_FOUND)
            continue;

        const char *kept = pp_arena_copy(arena, folder);
        ok = kept && PUSH(*folders, kept) && pp_map_put(&listed, folder, i);
    }

    pp_map_free(&listed);
    if (!ok)
        return FAIL_MEMORY(error);
    return true;
}

/* The search for sources passes over the reports, so a licence or a picture with a report's name is in no plan. */
static bool check_not_among_sources(const Plan *plan, const char *report, Error *error)
{
    Arena arena = {0};
    Strings folders = {0};
    bool is_among = false;
    bool ok = list_input_folders(plan, &arena, &folders, error);
    ok = ok && pp_lies_in_any(&folders, report, &is_among, error);
    free(folders.items);
    pp_arena_free(&arena);
    if (!ok)
        return false;

    if (is_among || same_file(pp_file_info(report).id, plan->piped_list))
        return FAIL_USAGE(error, "%s: this is a source, and sources are never written to; choose another name", report);
    return true;
}

/* The search does not enter hidden folders or the output folder, but what they hold still lies among the inputs. */
static bool lies_below_an_input(const Plan *plan, const char *report, bool *is_below, Error *error)
{
    Buffer folder = {0}, input = {0};
    bool ok = find_folder(plan, report, &folder, error);
    *is_below = false;
    for (size_t i = 0; ok && !*is_below && i < plan->folders.count; i++) {
        if (pp_real_path(plan->folders.items[i], &input))
            *is_below = pp_path_below(buffer_text(&folder), buffer_bytes(&input)) != NULL;
        ok = buffer_ok(&input, error);
    }
    pp_buffer_free(&folder);
    pp_buffer_free(&input);
    return ok;
}

static bool must_keep_strangers_file(const Plan *plan, const char *report, bool *must_keep, Error *error)
{
    *must_keep = true;
    if (!plan->options->force)
        return true;
    return lies_below_an_input(plan, report, must_keep, error);
}

static bool check_strangers_file(const Plan *plan, const char *report, Error *error)
{
    if (!check_not_among_sources(plan, report, error))
        return false;

    bool must_keep;
    if (!must_keep_strangers_file(plan, report, &must_keep, error))
        return false;
    if (must_keep && !pp_has_room_for_copy(report))
        return FAIL_USAGE(error, "%s: the name is too long to keep a copy of this file; choose another name", report);
    return true;
}

static bool check_what_it_replaces(const Plan *plan, const Strings *also_read, const char *report, Error *error)
{
    if (pp_file_info(report).kind != FILE_REGULAR)
        return true;

    SourceIndex sources = {0};
    bool ok = pp_index_sources(&sources, plan, also_read, error);
    ok = ok && pp_check_not_source(&sources, report, NULL, error);
    pp_source_index_free(&sources);
    if (!ok)
        return false;

    if (!pp_check_not_recording(report, error))
        return FAIL_AT(error, "%s", report);

    bool is_strangers;
    if (!holds_strangers_file(report, &is_strangers, error))
        return false;
    return !is_strangers || check_strangers_file(plan, report, error);
}

static bool check_report(const Plan *plan, const Strings *also_read, const char *report, Error *error)
{
    if (!report)
        return true;

    const Bytes name = bytes_of(pp_path_name(report));
    if (name.size == 0 || is_own_name(name) || is_parent_name(name))
        return FAIL_USAGE(error, "%s: this names a folder; give the report a file's name", report);
    if (bytes_have(name, 0, RESERVED_PREFIX))
        return FAIL_USAGE(error, "%s: names that start with " RESERVED_PREFIX " are kept for pipeprep's own files",
                          report);
    if (!check_what_it_replaces(plan, also_read, report, error))
        return false;
    return check_apart_from_outputs(plan, report, error);
}

bool pp_check_reports(const Plan *plan, const Strings *also_read, Error *error)
{
    const char *manifest = plan->options->manifest, *depfile = plan->options->depfile;
    if (!check_report(plan, also_read, manifest, error))
        return false;
    if (!check_report(plan, also_read, depfile, error))
        return false;
    if (!manifest || !depfile)
        return true;
    return check_apart(plan, manifest, depfile, error);
}

static bool keep_copy(const char *report, Buffer *copy, Error *error)
{
    /* Publishing the report syncs the folder, if that was asked for. */
    Buffer path = {0};
    OutputFolder folder;
    pp_append(&path, pp_path_folder(report));
    const bool is_open = buffer_ok(&path, error) && pp_output_folder_open(&folder, buffer_text(&path), false, error);
    pp_buffer_free(&path);
    if (!is_open)
        return false;

    Error ignored;
    const bool ok = pp_keep_copy(&folder, pp_path_name(report), copy, error);
    pp_output_folder_close(&folder, &ignored);
    return ok;
}

bool pp_make_way_for_report(const Plan *plan, const char *report, OutputFile *file, Warnings *warnings, Error *error)
{
    const bool is_stream = file->temporary.text[0] == '\0';
    if (is_stream)
        return true;

    bool is_strangers, must_keep = false;
    if (!holds_strangers_file(report, &is_strangers, error))
        return false;
    if (is_strangers && !must_keep_strangers_file(plan, report, &must_keep, error))
        return false;
    if (!must_keep)
        return true;

    /* Nothing is moved for a report that turns out not to fit on the disk. */
    if (!pp_output_flush(file, error))
        return false;

    Buffer copy = {0};
    const bool ok = keep_copy(report, &copy, error);
    if (ok)
        pp_warn(warnings, "the file of this name was not a report of pipeprep's, so it is kept as %s",
                buffer_text(&copy));
    pp_buffer_free(&copy);
    return ok && warnings_ok(warnings, error);
}
