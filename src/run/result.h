/* What became of one file. The plan says what is to be done and never changes; a run keeps these beside it. */
#ifndef PP_RUN_RESULT_H
#define PP_RUN_RESULT_H

#include "plan/plan.h"
#include "sample/sample.h"

/* One thread at a time fills a result. Settling it hands it to the caller's thread. */
typedef struct {
    const File *file;
    bool is_output;    /* found in the folder being verified: the file's `source` is the output itself */
    bool is_elsewhere; /* another shard reports on it */
    atomic_bool is_settled;
    bool is_delivered;

    pipeprep_outcome outcome;
    pipeprep_status status;
    char *message;
    Warnings warnings;

    /* Zero until the sample has been read. */
    Player player;
    double scale;
    uint32_t frames, channels, rate;

    pipeprep_measurement *measurement;
    Sample *sample;
} Result;

/* Starts a result with what planning found. `file` is borrowed. Free the result even if this fails. */
bool pp_result_init(Result *result, const File *file, Error *error);
void pp_result_free(Result *result);

void pp_result_settle(Result *result, pipeprep_outcome outcome);

/* Settles it with a message, which says where a definition names the file. */
void pp_result_reject(Result *result, pipeprep_outcome outcome, const Error *cause);

void pp_result_set_shape(Result *result, Player player, size_t frames, unsigned channels, uint32_t rate);

/* As the caller sees it. `output` may be NULL. */
pipeprep_result pp_result_for_caller(const Result *result, const char *output);

static inline bool result_is_settled(const Result *result)
{
    return atomic_load_explicit(&result->is_settled, memory_order_acquire);
}

static inline bool result_has_failed(const Result *result)
{
    return result_is_settled(result) && result->status != PIPEPREP_OK;
}

/* Whether this run still has to deal with it. */
static inline bool result_is_due(const Result *result, pipeprep_kind kind)
{
    return file_is_due(result->file, kind) && !result_is_settled(result);
}

#endif
