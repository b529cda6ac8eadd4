#include "sample/usage.h"

static bool same_passage(const Passage *a, const Passage *b)
{
    if (a->kind != b->kind || a->start != b->start || a->end != b->end)
        return false;
    if (a->needs_loop != b->needs_loop || a->may_loop != b->may_loop)
        return false;
    return a->loop_start == b->loop_start && a->loop_end == b->loop_end;
}

bool pp_usage_add_passage(Usage *usage, Passage passage, Error *error)
{
    for (size_t i = 0; i < usage->passages.count; i++)
        if (same_passage(&usage->passages.items[i], &passage))
            return true;

    if (!PUSH(usage->passages, passage))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_usage_add_crossfade(Usage *usage, Crossfade crossfade, Error *error)
{
    for (size_t i = 0; i < usage->crossfades.count; i++)
        if (memcmp(&usage->crossfades.items[i], &crossfade, sizeof crossfade) == 0)
            return true;

    if (!PUSH(usage->crossfades, crossfade))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_is_organ_attack(const Usage *usage)
{
    if (!usage)
        return false;

    for (size_t i = 0; i < usage->passages.count; i++)
        if (usage->passages.items[i].kind == PASSAGE_ATTACK)
            return true;
    return false;
}

void pp_usage_free(Usage *usage)
{
    free(usage->loops.items);
    free(usage->passages.items);
    free(usage->crossfades.items);
    *usage = (Usage){0};
}
