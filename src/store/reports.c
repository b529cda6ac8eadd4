#include "store/reports.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "base/text.h"
#include "os/output.h"
#include "os/probe.h"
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

static bool find_folder(const Plan *plan, const char *path, Buffer *folder, Error *error)
{
    if (!pp_absolute_path(path, buffer_text(&plan->current_folder), folder, error))
        return false;
    pp_path_pop(folder);
    pp_real_path(buffer_text(folder), folder);
    return buffer_ok(folder, error);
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

static bool check_apart(const Plan *plan, const char *report, const char *other, Error *error)
{
    bool same;
    if (!is_same_place(plan, report, other, &same, error))
        return false;
    if (same)
        return FAIL_USAGE(error, "%s: two different outputs would be written there", report);
    return true;
}

static bool check_apart_from_outputs(const Plan *plan, const char *report, Error *error)
{
    Buffer path = {0};
    bool ok = check_apart(plan, report, plan->options->output, error);
    for (size_t i = 0; ok && i < plan->files.count; i++) {
        const File *file = &plan->files.items[i];
        if (file->has_output)
            ok = pp_output_path(plan, file, &path, error) && check_apart(plan, report, buffer_text(&path), error);
    }
    pp_buffer_free(&path);
    return ok;
}

/* A manifest starts with a sample's source, and a depfile with its targets, whose sources follow on other lines. */
static bool starts_as_a_report(Bytes start)
{
    if (start.size == 0 || bytes_have(start, 0, "{\"source\":"))
        return true;

    const Bytes line = pp_before(start, '\n');
    return line.size >= 3 && bytes_have(start, line.size - 3, ": \\\n  ");
}

static bool is_earlier_report(const char *path)
{
    enum { LONGEST_FIRST_LINE = 16 << 20 };
    InputFile file;
    Error ignored;
    if (!pp_input_open(&file, path, &ignored))
        return false;

    Buffer start = {0};
    const size_t size = (size_t)MIN(file.info.size, LONGEST_FIRST_LINE);
    uint8_t *room = pp_buffer_extend(&start, size);
    const bool was_read = !start.failed && pp_input_read(&file, 0, room, size, &ignored);
    pp_input_close(&file);

    const bool is_report = was_read && starts_as_a_report(buffer_bytes(&start));
    pp_buffer_free(&start);
    return is_report;
}

/* The search for sources passes over the reports, so a licence or a picture with a report's name is in no plan. */
static bool check_not_among_sources(const Plan *plan, const char *report, Error *error)
{
    if (!plan->instruments.count || is_earlier_report(report))
        return true;

    bool is_among;
    if (!pp_lies_in_any(&plan->folders, report, &is_among, error))
        return false;
    if (is_among)
        return FAIL_USAGE(error, "%s: this is a source, and sources are never written to; choose another name", report);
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
    return check_not_among_sources(plan, report, error);
}

static bool check_report(const Plan *plan, const Strings *also_read, const char *report, Error *error)
{
    if (!report)
        return true;
    if (bytes_have(bytes_of(pp_path_name(report)), 0, RESERVED_PREFIX))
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
