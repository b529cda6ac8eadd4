/* Memory for filtered files that wait for the rest of their scale group. Any thread may use it. */
#ifndef PP_RUN_HOLDING_H
#define PP_RUN_HOLDING_H

#include "os/thread.h"
#include "sample/recipe.h"

typedef struct {
    Lock lock;
    uint64_t bytes, most_bytes;
    LIST(Filtered *) unused; /* kept for their memory, which counts as held */
} Holding;

void pp_holding_init(Holding *holding, uint64_t most_bytes);
void pp_holding_free(Holding *holding);

/* Takes over a worker's filtered audio, and leaves it unused memory instead. NULL if there is no room. */
Filtered *pp_hold(Holding *holding, Filtered *filtered);

/* `held` may be NULL. */
void pp_release(Holding *holding, Filtered *held);

#endif
