#include "base/arena.h"

#include <stdlib.h>

enum { PAGE_BYTES = 32768 };

struct ArenaPage {
    struct ArenaPage *previous;
    _Alignas(8) uint8_t bytes[];
};

static bool add_page(Arena *arena, size_t capacity)
{
    struct ArenaPage *page = calloc(1, sizeof *page + capacity);
    if (!page)
        return false;

    page->previous = arena->page;
    *arena = (Arena){.page = page, .capacity = capacity};
    return true;
}

void *pp_arena_take(Arena *arena, size_t size)
{
    size = round_up(size, 8);
    const bool fits = arena->page && size <= arena->capacity - arena->used;
    if (!fits && !add_page(arena, MAX(size, PAGE_BYTES)))
        return NULL;

    void *taken = arena->page->bytes + arena->used;
    arena->used += size;
    return taken;
}

char *pp_arena_copy(Arena *arena, Bytes text)
{
    char *copy = pp_arena_take(arena, text.size + 1);
    if (copy && text.size)
        memcpy(copy, text.data, text.size);
    return copy;
}

char *pp_arena_adopt(Arena *arena, Buffer *text)
{
    char *copy = text->failed ? NULL : pp_arena_copy(arena, buffer_bytes(text));
    pp_buffer_free(text);
    return copy;
}

char *pp_arena_format(Arena *arena, const char *format, ...)
{
    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    pp_append_vformat(&text, format, arguments);
    va_end(arguments);
    return pp_arena_adopt(arena, &text);
}

void pp_arena_free(Arena *arena)
{
    while (arena->page) {
        struct ArenaPage *previous = arena->page->previous;
        free(arena->page);
        arena->page = previous;
    }
    *arena = (Arena){0};
}
