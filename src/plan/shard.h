/* Splits the work among runs that share an output folder. */
#ifndef PP_PLAN_SHARD_H
#define PP_PLAN_SHARD_H

#include "plan/plan.h"

/* Marks the files of all other shards. Every shard works out the same split from the names and sizes alone. */
bool pp_keep_shard(Plan *plan, Error *error);

#endif
