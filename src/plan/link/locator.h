/* Finds the file that a definition's path leads to, by looking where its player would. */
#ifndef PP_PLAN_LINK_LOCATOR_H
#define PP_PLAN_LINK_LOCATOR_H

#include "files/resolver.h"
#include "instrument/format.h"
#include "plan/link/dependencies.h"

/* A folder that a definition's paths may start from. */
typedef struct {
    Bytes source;
    Bytes layout; /* where its files lie as the instrument sees them; see File.layout */
    size_t climb; /* how many folders above it a path may lead */
} Origin;

/* Zeroed apart from `planner`, it is ready for pp_locator_enter(). */
typedef struct {
    Planner *planner;
    size_t definition; /* the file whose paths are being found */
    const DefinitionFormat *format;
    bool is_in_package;
    LIST(Origin) origins;      /* in the order to try them */
    Dependencies dependencies; /* of an organ's package */

    DependencyFinder finder;
    Resolver resolver;
    Resolution found;
    Buffer layout, scratch;
    Map moved; /* the layouts that have been given to files which lie elsewhere */
} Locator;

/* Its strings last until the next path is located. */
typedef struct {
    const char *source;   /* after a failure, as near as the spelling allows */
    const char *layout;   /* NULL for the file's own absolute path */
    const char *spelling; /* the definition's, with the real names in it */
    Bytes top;            /* the highest folder that the path passes through, which lasts as long as the plan */
} Location;

bool pp_locator_enter(Locator *locator, size_t definition, Error *error);

/* Tries each reading of the path. A failure describes the first. */
bool pp_locate(Locator *locator, const Reference *reference, Location *location, Error *error);

/* Finds the file in the plan, or adds it with its layout. */
bool pp_add_located(Locator *locator, const Location *location, size_t *index, Error *error);

void pp_locator_free(Locator *locator);

#endif
