#include "base/map.h"

#include <assert.h>
#include <stdlib.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

struct MapSlot {
    Bytes key;
    size_t value;
};

/* The slot that holds the key, or else the empty one where it belongs. The capacity is a power of two. */
static struct MapSlot *slot_for(const Map *map, Bytes key)
{
    assert(key.data);
    size_t at = (size_t)XXH64(key.data, key.size, 0) & (map->capacity - 1);
    while (map->slots[at].key.data && !bytes_equal(map->slots[at].key, key))
        at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

static bool grow(Map *map)
{
    Map grown = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 16};
    grown.slots = calloc(grown.capacity, sizeof *grown.slots);
    if (!grown.slots)
        return false;

    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].key.data)
            *slot_for(&grown, map->slots[i].key) = map->slots[i];

    free(map->slots);
    *map = grown;
    return true;
}

size_t pp_map_get(const Map *map, Bytes key)
{
    if (map->count == 0)
        return NOT_FOUND;

    const struct MapSlot *slot = slot_for(map, key);
    return slot->key.data ? slot->value : NOT_FOUND;
}

bool pp_map_put(Map *map, Bytes key, size_t value)
{
    const bool is_crowded = map->count * 4 >= map->capacity * 3;
    if (is_crowded && !grow(map))
        return false;

    struct MapSlot *slot = slot_for(map, key);
    if (!slot->key.data)
        map->count++;
    *slot = (struct MapSlot){key, value};
    return true;
}

void pp_map_free(Map *map)
{
    free(map->slots);
    *map = (Map){0};
}
