/* The lines of `pipeprep check --json`. */
#include "base/escape.h"

#include <pipeprep/check.h>

#include <inttypes.h>

static void append_field(Buffer *json, const char *name, const char *text)
{
    pp_append_format(json, ",\"%s\":", name);
    pp_append_json_string(json, text);
}

char *pipeprep_finding_json(const pipeprep_finding *finding)
{
    Buffer json = {0};
    pp_append_format(&json, "{\"kind\":\"%s\"", pipeprep_finding_kind_name(finding->kind));
    append_field(&json, "severity", finding->is_error ? "error" : "warning");
    append_field(&json, "path", finding->path);
    append_field(&json, "message", finding->message);
    append_field(&json, "advice", finding->advice);

    append_field(&json, "definition", finding->definition);
    if (finding->definition)
        pp_append_format(&json, ",\"line\":%u", finding->line);
    else
        pp_append_text(&json, ",\"line\":null");

    if (finding->kind == PIPEPREP_FINDING_CLICK)
        pp_append_format(&json, ",\"click_db\":%.1f,\"loop_start\":%u,\"loop_end\":%u", finding->click_db,
                         finding->loop_start, finding->loop_end);

    pp_append_text(&json, "}");
    return pp_buffer_release(&json);
}

static void append_bytes(Buffer *json, pipeprep_bytes bytes)
{
    pp_append_format(json, ",\"bytes\":%" PRIu64 ",\"compressed_bytes\":%" PRIu64, bytes.plain, bytes.compressed);
}

static void append_estimate(Buffer *json, const char *options, pipeprep_bytes bytes)
{
    pp_append_format(json, "{\"options\":\"%s\"", options);
    append_bytes(json, bytes);
    pp_append_text(json, "}");
}

static void append_figures(Buffer *json, const pipeprep_memory *memory)
{
    append_bytes(json, memory->as_is);

    pp_append_text(json, ",\"estimates\":[");
    append_estimate(json, "", memory->by_default);
    pp_append_text(json, ",");
    append_estimate(json, "--snr 70", memory->with_snr);
    pp_append_text(json, ",");
    append_estimate(json, "--snr 70 --rate auto", memory->with_snr_and_auto_rate);
    pp_append_text(json, "]");

    pp_append_format(json, ",\"uncounted\":%zu", memory->uncounted);
    pp_append_format(json, ",\"converted\":%s", memory->is_converted ? "true" : "false");
}

char *pipeprep_memory_json(const pipeprep_memory *organ)
{
    Buffer json = {0};
    pp_append_text(&json, "{\"kind\":\"memory\",\"severity\":\"info\"");
    append_field(&json, "path", organ->name);
    pp_append_format(&json, ",\"message\":\"its samples need %.1f MB in GrandOrgue, or %.1f MB with compression\"",
                     (double)organ->as_is.plain / 1e6, (double)organ->as_is.compressed / 1e6);
    append_figures(&json, organ);

    pp_append_text(&json, ",\"ranks\":[");
    for (size_t i = 0; i < organ->rank_count; i++) {
        pp_append_text(&json, i == 0 ? "{\"name\":" : ",{\"name\":");
        pp_append_json_string(&json, organ->ranks[i]->name);
        append_figures(&json, organ->ranks[i]);
        pp_append_text(&json, "}");
    }

    pp_append_text(&json, "]}");
    return pp_buffer_release(&json);
}
