/* A batch: the inputs that a caller has collected, for any number of runs. */
#ifndef PP_RUN_BATCH_H
#define PP_RUN_BATCH_H

#include "base/arena.h"
#include "filter/converter.h"
#include "os/input.h"

#include <pipeprep/batch.h>

struct pipeprep_batch {
    Converter *converter;
    Arena arena;
    Strings inputs;
    Strings also_read; /* lists and taps */
    FileId piped_list; /* see Plan */
    atomic_bool is_cancelled;
    atomic_bool stop; /* cancelled, or halted by a fault that would hit every file */
};

#endif
