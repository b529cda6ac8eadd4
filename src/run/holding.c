#include "run/holding.h"

void pp_holding_init(Holding *holding, uint64_t most_bytes)
{
    *holding = (Holding){.most_bytes = most_bytes};
    pp_lock_init(&holding->lock);
}

static void discard(Filtered *held)
{
    pp_filtered_free(held);
    free(held);
}

void pp_holding_free(Holding *holding)
{
    for (size_t i = 0; i < holding->unused.count; i++)
        discard(holding->unused.items[i]);
    free(holding->unused.items);
    pp_lock_free(&holding->lock);
}

static Filtered *take_spare(Holding *holding, size_t size)
{
    Filtered *spare = holding->unused.count ? holding->unused.items[holding->unused.count - 1] : NULL;
    const uint64_t bytes = holding->bytes - (spare ? spare->audio.capacity : 0) + size;
    if (bytes > holding->most_bytes)
        return NULL;

    if (spare)
        holding->unused.count--;
    else
        spare = calloc(1, sizeof *spare);
    if (spare)
        holding->bytes = bytes;
    return spare;
}

Filtered *pp_hold(Holding *holding, Filtered *filtered)
{
    pp_lock(&holding->lock);
    Filtered *held = take_spare(holding, filtered->audio.capacity);
    pp_unlock(&holding->lock);
    if (!held)
        return NULL;

    const Filtered spare = *held;
    *held = *filtered;
    *filtered = spare;
    return held;
}

void pp_release(Holding *holding, Filtered *held)
{
    if (!held)
        return;

    pp_lock(&holding->lock);
    if (!PUSH(holding->unused, held)) {
        holding->bytes -= held->audio.capacity;
        discard(held);
    }
    pp_unlock(&holding->lock);
}
