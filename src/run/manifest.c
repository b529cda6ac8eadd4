/* A result as a line of JSON; pipeprep(5) lists the fields. */
#include <pipeprep/batch.h>

#include "base/escape.h"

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

char *pipeprep_result_json(const pipeprep_result *result)
{
    Buffer json = {0};
    append_field(&json, "source", result->source);
    append_field(&json, "output", result->output);
    append_field(&json, "status", pipeprep_outcome_name(result->outcome));
    if (result->frames)
        pp_append_format(&json, ",\"scale\":%.17g,\"frames\":%zu,\"channels\":%u,\"rate\":%u", result->scale,
                         result->frames, result->channels, result->rate);
    else
        pp_append_text(&json, ",\"scale\":null,\"frames\":null,\"channels\":null,\"rate\":null");
    append_field(&json, "filter", result->filter);
    const pipeprep_measurement *measured = result->measurement;
    if (measured)
        pp_append_format(&json,
                         ",\"error_peak_lsb\":%.4f,\"error_rms_lsb\":%.4f,\"markers_match\":%s,\"loops\":%zu,"
                         "\"clicking_loops\":%zu,\"click_db\":%.2f",
                         measured->error_peak, measured->error_rms, measured->markers_match ? "true" : "false",
                         measured->loops, measured->clicking_loops, measured->click_db);
    append_field(&json, "error", result->message);
    pp_append_text(&json, ",\"warnings\":");
    pp_append_json_strings(&json, result->warnings, result->warning_count);
    pp_append_text(&json, "}");
    return pp_buffer_release(&json);
}
