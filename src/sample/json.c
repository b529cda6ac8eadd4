/* A sample's description, as `pipeprep info --json` prints it. */
#include "base/escape.h"
#include "sample/sample.h"

#include <math.h>

static void append_shape(Buffer *json, const pipeprep_sample_info *info)
{
    pp_append_format(json, ",\"format\":\"%s\",\"encoding\":\"%s\",\"bits\":%u", info->container, info->encoding,
                     info->bits);
    pp_append_format(json, ",\"channels\":%u,\"rate\":%u,\"frames\":%zu", info->channels, info->rate, info->frames);
    pp_append_format(json, ",\"seconds\":%.9g,\"peak\":%.9g", (double)info->frames / info->rate, info->peak);
}

static void append_pitch(Buffer *json, const pipeprep_sample_info *info)
{
    if (!info->has_pitch) {
        pp_append_text(json, ",\"pitch\":null,\"pitch_hz\":null");
        return;
    }

    /* A damaged note number must still give a finite frequency. */
    const double hz = 440 * exp2((fmin(info->pitch, 1000) - 69) / 12);
    pp_append_format(json, ",\"pitch\":%.17g,\"pitch_hz\":%.9g", info->pitch, hz);
}

static void append_positions(Buffer *json, const pipeprep_sample_info *info)
{
    pp_append_text(json, ",\"loops\":[");
    for (size_t i = 0; i < info->loop_count; i++) {
        const pipeprep_loop *loop = &info->loops[i];
        pp_append_format(json, "%s{\"start\":%u,\"end\":%u,\"type\":%u}", i ? "," : "", loop->start, loop->end,
                         loop->type);
    }

    pp_append_text(json, "],\"cues\":[");
    for (size_t i = 0; i < info->cue_count; i++)
        pp_append_format(json, "%s%u", i ? "," : "", info->cues[i]);
    pp_append_text(json, "]");
}

static void append_conversion(Buffer *json, const pipeprep_sample_info *info)
{
    pp_append_format(json, ",\"converted\":%s,\"scale\":%.17g", info->converted ? "true" : "false", info->scale);
    pp_append_text(json, ",\"filter\":");
    pp_append_json_string(json, info->filter);

    if (info->snr_db != 0)
        pp_append_format(json, ",\"snr_db\":%.9g", info->snr_db);
    else
        pp_append_text(json, ",\"snr_db\":null");
    pp_append_format(json, ",\"source_rate\":%u", info->source_rate);
}

char *pipeprep_sample_json(const Sample *sample, const char *path)
{
    const pipeprep_sample_info *info = &sample->info;
    Buffer json = {0};
    pp_append_text(&json, "{\"path\":");
    pp_append_json_string(&json, path);

    append_shape(&json, info);
    append_pitch(&json, info);
    append_positions(&json, info);
    append_conversion(&json, info);

    pp_append_text(&json, ",\"warnings\":");
    pp_append_json_strings(&json, info->warnings, info->warning_count);
    pp_append_text(&json, "}");
    return pp_buffer_release(&json);
}
