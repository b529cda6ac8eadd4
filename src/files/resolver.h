/* Finds the file that a path from another system means.
 *
 * Each name is tried as it stands. Failing that it may differ in its encoding (UTF-8 or Windows-1252), in how its
 * accents are composed, and in dots and spaces at its end, which Windows ignores. Last it may differ in letter case.
 * A name that fits several files equally well is refused. */
#ifndef PP_FILES_RESOLVER_H
#define PP_FILES_RESOLVER_H

#include "base/map.h"
#include "files/tree.h"

/* Lists each folder once, so that most paths cost no system call. Zeroed apart from `tree`, it is ready for use. */
typedef struct {
    const Tree *tree;
    LIST(struct Listing) listings;
    Map by_folder;
    Arena arena;
} Resolver;

typedef struct {
    Bytes folder;            /* where the path starts */
    const char *spelled;     /* with either kind of slash; one at its start is ignored */
    size_t climb;            /* how many folders above `folder` it may lead */
    bool keeps_case;         /* letter case must match */
    bool steps_back_as_text; /* ".." undoes the name before it, as on Windows, even if that is a symlink */
} Query;

/* Its buffers are reused from one path to the next. */
typedef struct {
    Buffer path;      /* to open; after a failure, as near as the spelling allows */
    Buffer spelling;  /* the query's, with the real names in it */
    size_t rise;      /* the most folders above its start that it passes through */
    bool left_a_link; /* ".." led to the parent of a symlink's target */
} Resolution;

bool pp_resolve(Resolver *resolver, const Query *query, Resolution *found, Error *error);

void pp_resolver_free(Resolver *resolver);
void pp_resolution_free(Resolution *found);

#endif
