/* One run of a batch: its plan, its totals, and the delivery of results to the caller. */
#ifndef PP_SET_RUN_H
#define PP_SET_RUN_H

#include "os/output.h"
#include "plan/plan.h"

struct pipeprep_batch {
    Converter *converter;
    Arena arena;
    Strings inputs;
    Strings also_read; /* lists and taps */
    atomic_bool is_cancelled;
    atomic_bool stop; /* cancelled, or halted by a fault that would hit every file */
};

typedef struct {
    pipeprep_batch *batch;
    pipeprep_batch_options options;
    Plan plan;
    double started;

    pipeprep_progress progress; /* only the caller's thread touches it */
    atomic_uint_least64_t work_done, bytes_in, bytes_out;
    atomic_size_t samples_done;
    char filters[64];
    size_t next_sample; /* the first item that may still be an undelivered sample */

    atomic_flag is_halted;
    Error halt;

    OutputFile manifest;
    bool has_manifest;
    Buffer manifest_lines;
} Run;

/* Checks the options and builds the plan. End the run even if this fails. */
bool pp_run_begin(Run *run, pipeprep_batch *batch, const pipeprep_batch_options *options, bool needs_output,
                  Error *error);

/* Counts the samples that are due, once the plan is final. */
void pp_run_count(Run *run);

bool pp_run_open_manifest(Run *run, Error *error);

/* From any thread: fails the item, or, for a fault of the storage, halts the run. */
void pp_run_fail(Run *run, File *item, const Error *cause);

/* On the caller's thread: delivers the samples that are ready, in order, and reports progress. */
void pp_run_tick(Run *run);

/* Delivers warnings that concern no item. */
void pp_run_notice(Run *run, const char *path, const Warnings *warnings);

/* Delivers what is left, publishes the manifest, and frees the plan. */
pipeprep_status pp_run_end(Run *run, bool ok, Error *cause, pipeprep_error *error);

#endif
