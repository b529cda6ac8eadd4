/* Finds the file that a definition's path means, as Windows would: either slash, and any letter case. */
#ifndef PP_SET_RESOLVER_H
#define PP_SET_RESOLVER_H

#include "base/map.h"
#include "files/tree.h"

typedef struct {
    Strings names;
    Map exact, folded;
} Listing;

/* Lists each folder once, so that a path costs no system call. Zeroed apart from `tree`, it is ready for use. */
typedef struct {
    const Tree *tree;
    LIST(Listing) listings;
    Map by_folder;
    Arena arena;
} Resolver;

typedef struct {
    Buffer path;     /* to open; after a failure, as near as the spelling allows */
    Buffer spelling; /* the definition's, with the letter case of the real names */
    size_t rise;     /* the most folders above its start that it passes through */
} Resolution;

/* `climb` is how many folders above `folder` the path may lead. The buffers in `found` are reused. */
bool pp_resolve(Resolver *resolver, Bytes folder, size_t climb, const char *spelled, Resolution *found, Error *error);

void pp_resolver_free(Resolver *resolver);

#endif
