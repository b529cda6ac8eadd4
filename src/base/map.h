/* A hash table from byte strings to indices. A zeroed Map is empty. Keys are borrowed, and must outlive it. */
#ifndef PP_BASE_MAP_H
#define PP_BASE_MAP_H

#include "base/bytes.h"

#define NOT_FOUND SIZE_MAX

typedef struct {
    struct MapSlot *slots;
    size_t count, capacity;
} Map;

/* NOT_FOUND for a key that is not there. */
size_t pp_map_get(const Map *map, Bytes key);

/* Adds or replaces; false when out of memory. */
bool pp_map_put(Map *map, Bytes key, size_t value);

void pp_map_free(Map *map);

#endif
