#include "plan/naming.h"

#include "audio/encoder.h"
#include "base/path.h"
#include "base/text.h"
#include "os/paths.h"

static void change_extension(Buffer *path, const char *wanted)
{
    if (pp_path_has_extension(buffer_text(path), wanted))
        return;

    /* In "Quint 2.67" the dot starts no extension. A definition's path may have backslashes. */
    const char *extension = pp_path_extension(buffer_text(path));
    if (extension[0] && is_letter(extension[1]) && !strchr(extension, '\\'))
        pp_buffer_truncate(path, path->size - strlen(extension));
    pp_append_text(path, wanted);
}

void pp_append_output_name(Buffer *out, const Planner *planner, const File *file, const char *path)
{
    const pipeprep_format format = planner->plan->format;
    if (planner->names_become_utf8 || format == PIPEPREP_FORMAT_ORGUE)
        pp_append_mended(out, bytes_of(path));
    else
        pp_append_text(out, path);

    if (file->kind == PIPEPREP_KIND_SAMPLE)
        change_extension(out, pp_encoder_for(format)->extension);
}

/* Compares real paths, for a base that reaches the file through other symlinks than the file's own path does. */
static bool is_below_real_base(const char *base, const char *absolute, Buffer *relative)
{
    Buffer real_base = {0};
    Buffer folder = {0};
    pp_append(&folder, pp_path_folder(absolute));

    const char *rest = NULL;
    if (!folder.failed && pp_real_path(base, &real_base) && pp_real_path(buffer_text(&folder), &folder))
        rest = pp_path_below(buffer_text(&folder), buffer_bytes(&real_base));
    if (rest) {
        pp_append_text(relative, rest);
        pp_path_push(relative, bytes_of(pp_path_name(absolute)));
    }

    if (real_base.failed || folder.failed)
        relative->failed = true;
    pp_buffer_free(&real_base);
    pp_buffer_free(&folder);
    return rest != NULL;
}

static bool path_from_base(const Planner *planner, const char *absolute, Buffer *relative, Error *error)
{
    const char *fixed = planner->plan->options->base;
    const char *rest = pp_path_below(absolute, fixed ? bytes_of(planner->fixed_base) : planner->base);
    bool is_inside = rest && *rest;

    pp_buffer_truncate(relative, 0);
    if (is_inside)
        pp_append_text(relative, rest);
    else if (fixed)
        is_inside = is_below_real_base(fixed, absolute, relative);

    if (!buffer_ok(relative, error))
        return false;
    if (!is_inside)
        return FAIL(error, PIPEPREP_ERROR_FILE, "the path escapes: it lies outside --base %s", fixed ? fixed : "");
    return true;
}

bool pp_check_within_base(const Planner *planner, const char *path, Error *error)
{
    const Plan *plan = planner->plan;
    if (!plan->options->base)
        return true;

    Buffer absolute = {0};
    Buffer relative = {0};
    bool ok = pp_absolute_path(path, buffer_text(&plan->current_folder), &absolute, error);
    if (ok)
        ok = path_from_base(planner, buffer_text(&absolute), &relative, error);
    pp_buffer_free(&absolute);
    pp_buffer_free(&relative);
    return ok;
}

/* A package among other inputs becomes a folder with its name, less the extension. */
static void drop_package_extension(const Planner *planner, const File *file, Buffer *relative)
{
    const size_t index = pp_planner_package_of(planner, file->layout);
    if (index == NOT_FOUND)
        return;

    const char *package = file_at(planner, index)->absolute;
    const size_t within = strlen(file->layout) - strlen(package);
    const size_t extension = strlen(pp_path_extension(package));
    if (relative->size <= within + extension || pp_path_name(package)[0] == '.')
        return;

    uint8_t *rest = relative->data + relative->size - within;
    memmove(rest - extension, rest, within);
    pp_buffer_truncate(relative, relative->size - extension);
}

static bool check_name(const Plan *plan, const char *relative, Error *error)
{
    if (plan->format != PIPEPREP_FORMAT_ORGUE)
        return pp_check_file_name(relative, error);
    if (strchr(relative, '\\') || pp_path_starts_with_drive(relative))
        return FAIL_USAGE(error, "a package cannot hold a name with a backslash or a drive; rename it");
    return true;
}

/* The name is usually the end of the file's own path, and then needs no copy. */
static const char *keep_name(Plan *plan, const File *file, const Buffer *name)
{
    const size_t length = strlen(file->layout);
    const char *ending = file->layout + length - MIN(name->size, length);
    return strcmp(ending, buffer_text(name)) == 0 ? ending : pp_arena_copy(&plan->arena, buffer_bytes(name));
}

typedef struct {
    Planner *planner;
    Map claimed;
    Buffer from_base, name;
} Namer;

static bool name_output(Namer *namer, File *file, Error *error)
{
    const Planner *planner = namer->planner;
    if (!path_from_base(planner, file->layout, &namer->from_base, error))
        return false;
    drop_package_extension(planner, file, &namer->from_base);

    pp_buffer_truncate(&namer->name, 0);
    pp_append_output_name(&namer->name, planner, file, buffer_text(&namer->from_base));
    if (!buffer_ok(&namer->name, error))
        return false;
    if (!check_name(planner->plan, buffer_text(&namer->name), error))
        return false;

    file->relative = keep_name(planner->plan, file, &namer->name);
    if (!file->relative)
        return FAIL_MEMORY(error);
    return true;
}

static bool claim_output(Namer *namer, size_t index, Error *error)
{
    File *file = file_at(namer->planner, index);
    if (!name_output(namer, file, error)) {
        if (!is_fatal(error))
            error->status = PIPEPREP_ERROR_USAGE;
        return FAIL_AT(error, "%s", file->source);
    }

    const size_t taken_by = pp_map_get(&namer->claimed, bytes_of(file->relative));
    if (taken_by == NOT_FOUND) {
        if (!pp_map_put(&namer->claimed, bytes_of(file->relative), index))
            return FAIL_MEMORY(error);
        return true;
    }

    const File *rival = file_at(namer->planner, taken_by);
    if (!file->is_unnamed_audio || !rival->use)
        return FAIL_USAGE(error, "%s: it and %s would both be written to %s", file->source, rival->source,
                          file->relative);

    pp_warn(&file->warnings, "left out: no definition names it, and its name goes to the output of %s", rival->source);
    file->relative = NULL;
    file->is_unnamed_audio = false;
    pp_leave_out(file);
    return true;
}

static bool claim_outputs(Namer *namer, bool of_unnamed_audio, Error *error)
{
    for (size_t i = 0; i < namer->planner->plan->files.count; i++) {
        const File *file = file_at(namer->planner, i);
        if (file->has_output && file->is_unnamed_audio == of_unnamed_audio && !claim_output(namer, i, error))
            return false;
    }
    return true;
}

bool pp_name_outputs(Planner *planner, Error *error)
{
    /* Unnamed audio comes last, so that it gives way to a sample that an instrument needs. */
    Namer namer = {.planner = planner};
    bool ok = claim_outputs(&namer, false, error);
    if (ok)
        ok = claim_outputs(&namer, true, error);

    pp_map_free(&namer.claimed);
    pp_buffer_free(&namer.from_base);
    pp_buffer_free(&namer.name);
    return ok;
}
