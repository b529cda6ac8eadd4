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
    const Share *first = a;
    const Share *second = b;
    if (first->group->bytes != second->group->bytes)
        return COMPARE(second->group->bytes, first->group->bytes);
    return strcmp(first->name, second->name);
}

static bool is_lighter(Load a, Load b)
{
    return a.bytes != b.bytes ? a.bytes < b.bytes : a.shard < b.shard;
}

/* Restores a heap, with the lightest load at its top, after that one has grown. */
static void sink_top(Load *heap, size_t count)
{
    const Load top = heap[0];
    size_t at = 0;
    for (size_t child = 1; child < count; child = 2 * at + 1) {
        if (child + 1 < count && is_lighter(heap[child + 1], heap[child]))
            child++;
        if (is_lighter(top, heap[child]))
            break;

        heap[at] = heap[child];
        at = child;
    }
    heap[at] = top;
}

static File *member(const Plan *plan, const Group *group, size_t number)
{
    return &plan->files.items[plan->groups.members[group->first + number]];
}

static Share share_of(const Plan *plan, const Group *group)
{
    Share share = {group, member(plan, group, 0)->absolute};
    for (size_t i = 1; i < group->count; i++) {
        const char *name = member(plan, group, i)->absolute;
        if (strcmp(name, share.name) < 0)
            share.name = name;
    }
    return share;
}

static void give_to_shard(Plan *plan, const Group *group, unsigned shard)
{
    for (size_t i = 0; i < group->count; i++)
        member(plan, group, i)->is_elsewhere = shard != plan->options->shard;
}

static void share_out(Plan *plan, Share *shares, Load *loads, size_t shard_count)
{
    size_t share_count = 0;
    for (size_t i = 0; i < plan->groups.list.count; i++) {
        const Group *group = &plan->groups.list.items[i];
        if (member(plan, group, 0)->kind == PIPEPREP_KIND_SAMPLE)
            shares[share_count++] = share_of(plan, group);
        else
            give_to_shard(plan, group, 1);
    }
    qsort(shares, share_count, sizeof *shares, compare_shares);

    for (size_t i = 0; i < shard_count; i++)
        loads[i].shard = (unsigned)i + 1;
    for (size_t i = 0; i < share_count; i++) {
        give_to_shard(plan, shares[i].group, loads[0].shard);
        loads[0].bytes += shares[i].group->bytes;
        sink_top(loads, shard_count);
    }
}

bool pp_keep_shard(Plan *plan, Error *error)
{
    const size_t group_count = plan->groups.list.count;
    const size_t shard_count = MIN(plan->options->shard_count, group_count);
    Share *shares = calloc(group_count + 1, sizeof *shares);
    Load *loads = calloc(shard_count + 1, sizeof *loads);

    const bool has_room = shares && loads;
    if (has_room)
        share_out(plan, shares, loads, shard_count);

    free(shares);
    free(loads);
    if (!has_room)
        return FAIL_MEMORY(error);
    return true;
}
