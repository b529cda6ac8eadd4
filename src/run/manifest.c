#include "run/manifest.h"

#include "base/escape.h"
#include "store/reports.h"

#include <stdlib.h>

enum { WRITE_SIZE = 1 << 16 };

const char *pipeprep_outcome_name(pipeprep_outcome outcome)
{
    static const char *const names[] = {"converted", "unchanged", "planned", "failed",  "skipped",
                                        "ok",        "damaged",   "stale",   "missing", "loaded"};
    return (size_t)outcome < COUNT_OF(names) ? names[outcome] : NULL;
}

bool pipeprep_result_in_manifest(const pipeprep_result *result)
{
    return result->kind == PIPEPREP_KIND_SAMPLE || result->status != PIPEPREP_OK;
}

static void append_field(Buffer *json, const char *name, const char *text)
{
    pp_append_format(json, "%s\"%s\":", json->size ? "," : "{", name);
    pp_append_json_string(json, text);
}

static void append_shape(Buffer *json, const pipeprep_result *result)
{
    if (result->frames)
        pp_append_format(json, ",\"scale\":%.17g,\"frames\":%zu,\"channels\":%u,\"rate\":%u", result->scale,
                         result->frames, result->channels, result->rate);
    else
        pp_append_text(json, ",\"scale\":null,\"frames\":null,\"channels\":null,\"rate\":null");
}

static void append_measurement(Buffer *json, const pipeprep_measurement *measured)
{
    pp_append_format(json, ",\"error_peak_lsb\":%.4f", measured->error_peak);
    pp_append_format(json, ",\"error_rms_lsb\":%.4f", measured->error_rms);
    pp_append_format(json, ",\"markers_match\":%s", measured->markers_match ? "true" : "false");
    pp_append_format(json, ",\"loops\":%zu,\"clicking_loops\":%zu", measured->loops, measured->clicking_loops);
    pp_append_format(json, ",\"click_db\":%.2f", measured->click_db);
}

char *pipeprep_result_json(const pipeprep_result *result)
{
    Buffer json = {0};
    append_field(&json, "source", result->source);
    append_field(&json, "output", result->output);
    append_field(&json, "status", pipeprep_outcome_name(result->outcome));
    append_shape(&json, result);
    append_field(&json, "filter", result->filter);
    if (result->measurement)
        append_measurement(&json, result->measurement);
    append_field(&json, "error", result->message);

    pp_append_text(&json, ",\"warnings\":");
    pp_append_json_strings(&json, result->warnings, result->warning_count);
    pp_append_text(&json, "}");
    return pp_buffer_release(&json);
}

static bool begin_publishable(OutputFile *file, const char *path, bool sync, Error *error)
{
    if (!pp_output_begin_path(file, path, sync, error))
        return false;
    if (pp_output_check_publishable(file, error))
        return true;

    pp_output_end(file);
    return false;
}

bool pp_begin_report(OutputFile *file, const char *path, bool sync, Error *error)
{
    if (begin_publishable(file, path, sync, error))
        return true;

    if (error->status == PIPEPREP_ERROR_FILE)
        error->status = PIPEPREP_ERROR_USAGE;
    return FAIL_AT(error, "%s", path);
}

bool pp_manifest_open(Manifest *manifest, const char *path, bool sync, Error *error)
{
    manifest->is_open = pp_begin_report(&manifest->file, path, sync, error);
    return manifest->is_open;
}

static bool write_lines(Manifest *manifest, Error *error)
{
    if (!buffer_ok(&manifest->lines, error))
        return false;

    const bool ok = pp_output_write(&manifest->file, buffer_bytes(&manifest->lines), error);
    pp_buffer_truncate(&manifest->lines, 0);
    return ok;
}

bool pp_manifest_add(Manifest *manifest, const pipeprep_result *result, Error *error)
{
    if (!manifest->is_open || !pipeprep_result_in_manifest(result))
        return true;

    char *line = pipeprep_result_json(result);
    if (!line)
        return FAIL_MEMORY(error);
    pp_append_format(&manifest->lines, "%s\n", line);
    free(line);
    return manifest->lines.size < WRITE_SIZE || write_lines(manifest, error);
}

bool pp_manifest_close(Manifest *manifest, const Plan *plan, bool whole, Warnings *warnings, Error *error)
{
    if (!manifest->is_open)
        return true;

    const bool is_written = whole && write_lines(manifest, error);
    const bool is_ready =
        is_written && pp_make_way_for_report(plan, plan->options->manifest, &manifest->file, warnings, error);
    const bool is_published = pp_output_finish(&manifest->file, is_ready, true, error);
    pp_buffer_free(&manifest->lines);
    return is_published || !whole;
}
