/* How a run shares out the memory that the system allows it. */
#ifndef PP_RUN_BUDGET_H
#define PP_RUN_BUDGET_H

#include <stdint.h>

typedef struct {
    unsigned workers;
    uint64_t in_flight;       /* for the files being read or worked on. One that needs more is done alone. */
    uint64_t kept_per_worker; /* a worker gives back the memory of a file that needed more */
    uint64_t read_ahead;      /* for files that wait in the queue */
    uint64_t held;            /* for filtered files that wait for the rest of their scale group */
} Budget;

/* `jobs` is the number of workers that was asked for, and `allowance` is in bytes. */
Budget pp_budget(unsigned jobs, uint64_t allowance);

#endif
