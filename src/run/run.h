/* One run of a batch: its plan, its results and totals, and their delivery to the caller.
 *
 * Every job goes: pp_run_begin(), pp_run_plan(), pp_run_start(), its own work, pp_run_end(). */
#ifndef PP_RUN_RUN_H
#define PP_RUN_RUN_H

#include "run/batch.h"
#include "run/budget.h"
#include "run/manifest.h"
#include "run/result.h"

/* Which of the options apply. The others are cleared. */
typedef enum { RUN_CONVERTS, RUN_VERIFIES, RUN_ONLY_READS } Purpose;

typedef struct {
    pipeprep_batch *batch;
    pipeprep_batch_options options;
    Plan plan;
    LIST(Result) results; /* first one for each of the plan's files, in its order */
    Budget budget;        /* set at the start */
    Arena arena;

    /* Only the caller's thread touches these. */
    bool has_started;
    double start_time;
    pipeprep_progress progress;
    char filters[64];
    size_t next_result; /* the first that may still be an undelivered sample */
    Manifest manifest;

    /* Any thread adds to these. */
    atomic_uint_least64_t work_done, bytes_in, bytes_out;
    atomic_size_t samples_done;

    atomic_flag is_halted;
    Error halt;
} Run;

/* Checks the options. End the run even if this fails. The job may then adjust the plan's inputs. */
bool pp_run_begin(Run *run, pipeprep_batch *batch, const pipeprep_batch_options *options, Purpose purpose,
                  Error *error);

/* Makes the plan, and a result for each of its files. */
bool pp_run_plan(Run *run, Error *error);

/* Before the start: adds a result for a file outside the plan, which is copied. Adding moves the results. */
bool pp_run_add_result(Run *run, const File *file, Error *error);

/* Counts the samples that are due. From now on the results will be delivered, however the run ends. */
void pp_run_start(Run *run);

/* From any thread: fails the file, or, for a fault of the storage, halts the run. */
void pp_run_fail(Run *run, Result *result, const Error *cause);

/* On the caller's thread: delivers the samples that are ready, in order, and reports progress. */
void pp_run_tick(Run *run);

/* Delivers a warning that concerns no file of the plan. */
void pp_run_notice(Run *run, const char *path, const char *const *warnings, size_t count);

/* Delivers what is left, publishes the manifest, and frees the run. `cause` says why, unless `ok`. */
pipeprep_status pp_run_end(Run *run, bool ok, Error *cause, pipeprep_error *error);

#endif
