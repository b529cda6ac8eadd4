#include "run/result.h"

bool pp_result_init(Result *result, const File *file, Error *error)
{
    *result = (Result){.file = file,
                       .is_elsewhere = file->is_elsewhere,
                       .is_settled = file->is_settled,
                       .outcome = file->outcome,
                       .status = file->status};

    for (size_t i = 0; i < file->warnings.lines.count; i++)
        pp_warn(&result->warnings, "%s", file->warnings.lines.items[i]);
    return warnings_ok(&file->warnings, error) && warnings_ok(&result->warnings, error);
}

void pp_result_free(Result *result)
{
    free(result->message);
    free(result->measurement);
    pp_warnings_free(&result->warnings);
    pipeprep_sample_free(result->sample);
}

void pp_result_settle(Result *result, pipeprep_outcome outcome)
{
    result->outcome = outcome;
    atomic_store_explicit(&result->is_settled, true, memory_order_release);
}

void pp_result_reject(Result *result, pipeprep_outcome outcome, const Error *cause)
{
    free(result->message);
    result->message = pp_describe_fault(result->file, cause);
    result->status = cause->status;
    pp_result_settle(result, outcome);
}

void pp_result_set_shape(Result *result, Player player, size_t frames, unsigned channels, uint32_t rate)
{
    result->player = player;
    result->frames = (uint32_t)frames;
    result->channels = channels;
    result->rate = rate;
}

static const char *message_of(const Result *result)
{
    if (result->status == PIPEPREP_OK)
        return NULL;
    if (result->message)
        return result->message;
    return result->file->message ? result->file->message : "out of memory";
}

pipeprep_result pp_result_for_caller(const Result *result, const char *output)
{
    const Warnings *warnings = result->sample ? &result->sample->warnings : &result->warnings;
    return (pipeprep_result){.source = result->is_output ? NULL : result->file->source,
                             .output = result->is_output ? result->file->source : output,
                             .kind = result->file->kind,
                             .outcome = result->outcome,
                             .status = result->status,
                             .message = message_of(result),
                             .warnings = (const char *const *)warnings->lines.items,
                             .warning_count = warnings->lines.count,
                             .filter = result->frames ? pp_player_name(result->player) : NULL,
                             .scale = result->scale,
                             .frames = result->frames,
                             .channels = result->channels,
                             .rate = result->rate,
                             .measurement = result->measurement,
                             .sample = result->sample};
}
