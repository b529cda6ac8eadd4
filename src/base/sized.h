/* The public structs that start with their own size, so that they can grow from release to release. */
#ifndef PP_BASE_SIZED_H
#define PP_BASE_SIZED_H

#include "base/error.h"

typedef struct {
    const char *name;
    size_t at, size;
} Field;

/* NOLINTBEGIN(bugprone-macro-parentheses,bugprone-sizeof-expression): a field may be a pointer */
/* clang-format off */
#define FIELD(Type, name) {#name, offsetof(Type, name), sizeof(__typeof__(((Type *)0)->name))}
/* clang-format on */
/* NOLINTEND(bugprone-macro-parentheses,bugprone-sizeof-expression) */

typedef struct {
    size_t size;
    const Field *fields; /* all but `size` itself */
    size_t field_count;
} StructLayout;

#define STRUCT_LAYOUT(Type, fields) ((StructLayout){sizeof(Type), fields, sizeof(fields) / sizeof(Field)})

/* Copies a caller's struct, which may be NULL, into `ours`. Fields that an older caller lacks become zero. It is a
 * usage error if the caller's size ends inside a field, or if a field that we do not know is set. */
bool pp_copy_struct(void *ours, const void *theirs, StructLayout layout, Error *error);

#endif
