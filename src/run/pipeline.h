/* One reader thread, a bounded queue, and a pool of workers. */
#ifndef PP_RUN_PIPELINE_H
#define PP_RUN_PIPELINE_H

#include "run/run.h"
#include "sample/recipe.h"

/* A worker's memory, which it keeps from file to file. */
typedef struct {
    Workspace workspace;
    Filtered filtered;
} Worker;

/* One reading of a list of files. They are named by the indices of their results. */
typedef struct {
    const Indices *files; /* in the order in which they are read */
    const Tree *tree;     /* that they lie in; NULL for the plan's */

    /* On the reader thread; NULL to read all. A file that is not wanted reaches no worker. */
    bool (*is_wanted)(void *context, size_t index);

    /* On a worker. `content` is NULL if the file could not be read, and `error` then says why. */
    void (*work)(void *context, Worker *worker, size_t index, const Bytes *content, Error *error);

    void *context;
    bool is_repeat; /* these files were already counted as done */
} Pass;

/* Returns when the pass is over or the run is stopped. The calling thread delivers results meanwhile. */
bool pp_pipeline_run(Run *run, const Pass *pass, Error *error);

/* Runs a pass over each of the plan's samples that is due, in order. `pass.files` is not used. */
bool pp_pipeline_run_all(Run *run, Pass pass, Error *error);

#endif
