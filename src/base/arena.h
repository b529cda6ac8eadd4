/* Many small allocations that end together, such as the paths of a plan. A zeroed Arena is empty.
 * Each call returns NULL when out of memory. */
#ifndef PP_BASE_ARENA_H
#define PP_BASE_ARENA_H

#include "base/buffer.h"

typedef struct {
    struct ArenaPage *page;
    size_t used, capacity;
} Arena;

/* Zeroed, and aligned for pointers and doubles. */
void *pp_arena_take(Arena *arena, size_t size);

/* A NUL-terminated copy. */
char *pp_arena_copy(Arena *arena, Bytes text);

/* Copies the buffer's text, and frees the buffer. */
char *pp_arena_adopt(Arena *arena, Buffer *text);

PP_PRINTF(2) char *pp_arena_format(Arena *arena, const char *format, ...);
void pp_arena_free(Arena *arena);

#endif
