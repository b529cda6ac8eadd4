/* A sample's description, as `pipeprep info --json` prints it. */
#include "base/escape.h"
#include "sample/sample.h"

#include <math.h>

static void append_markers(Buffer *json, const pipeprep_sample_info *info)
{
    if (info->has_pitch)
        pp_append_format(json, ",\"pitch\":%.17g,\"pitch_hz\":%.9g", info->pitch,
                         440 * exp2((fmin(info->pitch, 1000) - 69) / 12));
    else
        pp_append_text(json, ",\"pitch\":null,\"pitch_hz\":null");
    pp_append_text(json, ",\"loops\":[");
    for (size_t i = 0; i < info->loop_count; i++)
        pp_append_format(json, "%s{\"start\":%u,\"end\":%u,\"type\":%u}", i ? "," : "", info->loops[i].start,
                         info->loops[i].end, info->loops[i].type);
    pp_append_text(json, "],\"cues\":[");
    for (size_t i = 0; i < info->cue_count; i++)
        pp_append_format(json, "%s%u", i ? "," : "", info->cues[i]);
    pp_append_text(json, "]");
}

char *pipeprep_sample_json(const Sample *sample, const char *path)
{
    const pipeprep_sample_info *info = &sample->info;
    Buffer json = {0};
    pp_append_text(&json, "{\"path\":");
    pp_append_json_string(&json, path);
    pp_append_format(&json,
                     ",\"format\":\"%s\",\"encoding\":\"%s\",\"bits\":%u,\"channels\":%u,\"rate\":%u,\"frames\":%zu,"
                     "\"seconds\":%.9g,\"peak\":%.9g",
                     info->container, info->encoding, info->bits, info->channels, info->rate, info->frames,
                     (double)info->frames / info->rate, info->peak);
    append_markers(&json, info);
    pp_append_format(&json, ",\"converted\":%s,\"scale\":%.17g,\"filter\":", info->converted ? "true" : "false",
                     info->scale);
    pp_append_json_string(&json, info->filter);
    pp_append_text(&json, ",\"warnings\":");
    pp_append_json_strings(&json, info->warnings, info->warning_count);
    pp_append_text(&json, "}");
    return pp_buffer_release(&json);
}
