#include "run/budget.h"

#include "base/bytes.h"

#define MIB ((uint64_t)1 << 20)

Budget pp_budget(unsigned jobs, uint64_t allowance)
{
    /* A worker needs its stack and its buffers even for the smallest file. */
    const uint64_t affordable = MAX(allowance / (32 * MIB), 1);
    const uint64_t workers = MIN(jobs, affordable);

    /* Even where memory is plenty, other programs want some. Files that are large enough to reach this ceiling are
     * bound by the speed of memory, and gain little from being done together. */
    const uint64_t ceiling = MAX(2048 * MIB, workers * 128 * MIB);
    const uint64_t in_flight = MIN(allowance / 2, ceiling);

    return (Budget){.workers = (unsigned)workers,
                    .in_flight = in_flight,
                    .kept_per_worker = in_flight / 4 / workers,
                    .read_ahead = MIN(workers * 4 * MIB, allowance / 32),
                    .held = MIN(workers * 14 * MIB, allowance / 16)};
}
