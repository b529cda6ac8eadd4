/* One reader thread, a queue bounded in bytes, and a pool of workers. */
#ifndef PP_SET_PIPELINE_H
#define PP_SET_PIPELINE_H

#include "run/run.h"

typedef struct {
    Workspace workspace;
    Prepared prepared;
} Worker;

typedef struct {
    const Indices *items; /* in the order in which they are read */

    /* On the reader thread; NULL to read all. An item that is not wanted reaches no worker. */
    bool (*is_wanted)(void *context, size_t item);

    /* On a worker. `file` is NULL if it could not be read, and `error` then says why. */
    void (*work)(void *context, Worker *worker, size_t item, const Bytes *file, Error *error);

    void *context;
    bool is_repeat; /* these items were already counted as done */
} Pass;

/* Returns when the pass is over or the run is stopped. The calling thread delivers results meanwhile. */
bool pp_pipeline_run(Run *run, const Pass *pass, Error *error);

/* Runs a pass over every sample that is due, in the plan's order. `pass.items` is not used. */
bool pp_pipeline_run_all(Run *run, Pass pass, Error *error);

unsigned pp_worker_count(const Run *run);

#endif
