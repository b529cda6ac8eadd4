#include "base/list.h"

#include <string.h>

void *pp_list_grow(void *items, size_t count, size_t *capacity, size_t item_size)
{
    if (count < *capacity)
        return items;

    const size_t wanted = count + count / 2 + 4;
    void *grown = realloc(items, wanted * item_size);
    if (!grown)
        return items;

    *capacity = wanted;
    return grown;
}

bool pp_strings_have(const Strings *strings, const char *text)
{
    for (size_t i = 0; i < strings->count; i++)
        if (strcmp(strings->items[i], text) == 0)
            return true;
    return false;
}

int pp_compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}
