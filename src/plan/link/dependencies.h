/* Reads the index of a package, and finds the other packages that it needs. */
#ifndef PP_PLAN_LINK_DEPENDENCIES_H
#define PP_PLAN_LINK_DEPENDENCIES_H

#include "instrument/organ_index.h"
#include "plan/planner.h"

typedef struct {
    Indices found;       /* the packages' files, in the order that GrandOrgue looks into them */
    const char *missing; /* names the first that is not at hand, for a message; or NULL */
} Dependencies;

/* Zeroed apart from `planner`, it is ready for use. It remembers each package's ID, which takes long to work out. */
typedef struct {
    Planner *planner;
    LIST(struct KnownId) ids;
} DependencyFinder;

/* Looks among the run's packages, and then beside `package`. One found there is mounted, but not searched. */
bool pp_find_dependencies(DependencyFinder *finder, size_t package, Dependencies *dependencies, Error *error);

/* Gives the plan the title of the index at `path`, if that lists organs and the plan has no title yet. */
bool pp_take_title(Planner *planner, const char *path, Error *error);

/* Adds to `organs` those of `paths` that the index at `index_path` lists, in any letter case. */
bool pp_find_indexed_organs(Plan *plan, const char *index_path, const Strings *paths, Strings *organs, Error *error);

/* An index that is missing or not understood comes out empty, since the organ may well play without it. */
bool pp_read_index(const Tree *tree, const char *path, OrganIndex *index, Error *error);

bool pp_is_index_name(const char *path);

#endif
