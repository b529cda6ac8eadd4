/* The largest group goes first, each to the shard that has least so far. Only samples count: a log or a manifest may
 * appear among the sources between two shards' starts, and must not change the split. Other files go to shard 1. */
#include "plan/shard.h"

typedef struct {
    const Group *group;
    const char *name; /* the first in byte order, which does not depend on the order of the inputs */
} Share;

typedef struct {
    uint64_t bytes;
    unsigned shard;
} Load;

static int compare_shares(const void *a, const void *b)
{
    const Share *first = a, *second = b;
    return first->group->bytes != second->group->bytes ? COMPARE(second->group->bytes, first->group->bytes)
                                                       : strcmp(first->name, second->name);
}

static bool is_lighter(Load a, Load b)
{
    return a.bytes != b.bytes ? a.bytes < b.bytes : a.shard < b.shard;
}

/* Restores a heap whose top has grown. */
static void sink_top(Load *heap, size_t count)
{
    const Load top = heap[0];
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && is_lighter(heap[child + 1], heap[child]);
        if (is_lighter(top, heap[child]))
            break;
        heap[at] = heap[child];
    }
    heap[at] = top;
}

static Share share_of(const Groups *groups, const Plan *plan, const Group *group)
{
    Share share = {group, plan->files.items[groups->members[group->first]].absolute};
    for (size_t i = 1; i < group->count; i++) {
        const char *name = plan->files.items[groups->members[group->first + i]].absolute;
        share.name = strcmp(name, share.name) < 0 ? name : share.name;
    }
    return share;
}

bool pp_keep_shard(Plan *plan, Error *error)
{
    const Groups *groups = &plan->groups;
    const size_t count = groups->list.count, shards = MIN(plan->options->shard_count, count);
    Share *shares = calloc(count + 1, sizeof *shares);
    Load *loads = calloc(shards + 1, sizeof *loads);
    const bool ok = (shares && loads) || FAIL_MEMORY(error);
    for (size_t i = 0; ok && i < shards; i++)
        loads[i].shard = (unsigned)i + 1;
    size_t shared = 0;
    for (size_t i = 0; ok && i < count; i++) {
        File *first = &plan->files.items[groups->members[groups->list.items[i].first]];
        if (first->kind == PIPEPREP_KIND_SAMPLE)
            shares[shared++] = share_of(groups, plan, &groups->list.items[i]);
        else
            first->is_elsewhere = plan->options->shard != 1;
    }
    if (ok)
        qsort(shares, shared, sizeof *shares, compare_shares);
    for (size_t i = 0; i < shared; i++) {
        const Group *group = shares[i].group;
        for (size_t k = 0; k < group->count; k++)
            plan->files.items[groups->members[group->first + k]].is_elsewhere = loads[0].shard != plan->options->shard;
        loads[0].bytes += group->bytes;
        sink_top(loads, shards);
    }
    free(shares);
    free(loads);
    return ok;
}
