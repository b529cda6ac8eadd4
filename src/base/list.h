/* Typed arrays that grow. A zeroed list is empty; free(list.items) releases it. */
#ifndef PP_BASE_LIST_H
#define PP_BASE_LIST_H

#include <stdbool.h>
#include <stdlib.h>

#define LIST(Type)                                                                                                     \
    struct {                                                                                                           \
        Type *items; /* NOLINT(bugprone-macro-parentheses): a type cannot stand in parentheses */                      \
        size_t count, capacity;                                                                                        \
    }

/* Returns `items`, moved if need be. Out of memory, it leaves them and `capacity` as they were. */
void *pp_list_grow(void *items, size_t count, size_t *capacity, size_t item_size);

/* Appends a value; false when out of memory. */
#define PUSH(list, ...)                                                                                                \
    ((list).items = pp_list_grow((list).items, (list).count, &(list).capacity, sizeof(__typeof__(*(list).items))),     \
     (list).count < (list).capacity && ((list).items[(list).count] = (__VA_ARGS__), ++(list).count))

/* The order of equal items differs between systems, so `compare` must tell all items apart. */
#define SORT(list, compare)                                                                                            \
    ((list).count > 1 ? qsort((list).items, (list).count, sizeof(__typeof__(*(list).items)), compare) : (void)0)

/* -1, 0 or 1, as qsort() wants. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

typedef LIST(size_t) Indices;
typedef LIST(const char *) Strings;

bool pp_strings_have(const Strings *strings, const char *text);

/* For sorting Strings by their bytes. */
int pp_compare_strings(const void *a, const void *b);

#endif
