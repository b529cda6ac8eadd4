/* Which samples share a scale factor. */
#ifndef PP_SET_GROUPS_H
#define PP_SET_GROUPS_H

#include "plan/plan.h"

typedef struct {
    size_t first, count; /* in `members` */
    uint64_t bytes;
} Group;

/* Every item is in one group. Most are alone in theirs. */
typedef struct {
    size_t *members; /* the items, group by group */
    size_t *group_of;
    LIST(Group) list; /* in the order of their first items */
} Groups;

/* Free the groups even if this fails. A sample may be read to see whether it is a placeholder, which ties nothing;
 * without `may_read` it is assumed not to be. */
bool pp_groups_build(Groups *groups, const Plan *plan, bool may_read, Error *error);
void pp_groups_free(Groups *groups);

/* Marks the items of all other shards. Every shard works out the same split from the names and sizes alone. */
bool pp_groups_keep_shard(const Groups *groups, Plan *plan, Error *error);

#endif
