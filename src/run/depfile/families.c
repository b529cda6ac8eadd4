#include "run/depfile/families.h"

typedef struct {
    const Plan *plan;
    bool *has_met_instrument, *has_met_group;
    Indices waiting; /* instruments that have been met, but not yet taken in */
    Family family;
    bool failed; /* for want of memory */
} Search;

static void add_all(Search *search, Indices *list, const size_t *indices, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!PUSH(*list, indices[i]))
            search->failed = true;
}

static void meet_instrument(Search *search, size_t instrument)
{
    if (search->has_met_instrument[instrument])
        return;

    search->has_met_instrument[instrument] = true;
    add_all(search, &search->waiting, &instrument, 1);
}

static void meet_group(Search *search, size_t group)
{
    if (search->has_met_group[group])
        return;
    search->has_met_group[group] = true;

    const Groups *groups = &search->plan->groups;
    const size_t *members = groups->members + groups->list.items[group].first;
    const size_t count = groups->list.items[group].count;
    add_all(search, &search->family.samples, members, count);

    for (size_t i = 0; i < count; i++) {
        const Use *use = search->plan->files.items[members[i]].use;
        for (size_t k = 0; use && k < use->instruments.count; k++)
            meet_instrument(search, use->instruments.items[k]);
    }
}

static void take_in(Search *search, const Instrument *instrument)
{
    const Plan *plan = search->plan;
    if (plan->files.items[instrument->item].is_settled)
        return;

    Family *family = &search->family;
    add_all(search, &family->rewritten, &instrument->item, 1);
    add_all(search, &family->rewritten, instrument->settings_items.items, instrument->settings_items.count);
    add_all(search, &family->texts, &instrument->item, 1);
    add_all(search, &family->texts, instrument->parts.items, instrument->parts.count);

    for (size_t i = 0; i < instrument->samples.count; i++)
        meet_group(search, plan->groups.group_of[instrument->samples.items[i]]);
}

static void gather_family(Search *search, size_t first_instrument)
{
    search->family.samples.count = 0;
    search->family.rewritten.count = 0;
    search->family.texts.count = 0;

    meet_instrument(search, first_instrument);
    while (search->waiting.count > 0) {
        search->waiting.count--;
        const size_t next = search->waiting.items[search->waiting.count];
        take_in(search, &search->plan->instruments.items[next]);
    }
}

bool pp_visit_families(const Plan *plan, void (*visit)(void *context, const Family *family), void *context)
{
    Search search = {.plan = plan,
                     .has_met_instrument = calloc(plan->instruments.count + 1, sizeof(bool)),
                     .has_met_group = calloc(plan->groups.list.count + 1, sizeof(bool))};
    search.failed = !search.has_met_instrument || !search.has_met_group;

    for (size_t i = 0; i < plan->instruments.count && !search.failed; i++) {
        if (search.has_met_instrument[i])
            continue;

        gather_family(&search, i);
        visit(context, &search.family);
    }

    free(search.has_met_instrument);
    free(search.has_met_group);
    free(search.waiting.items);
    free(search.family.samples.items);
    free(search.family.rewritten.items);
    free(search.family.texts.items);
    return !search.failed;
}
