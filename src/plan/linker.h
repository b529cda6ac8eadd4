/* Joins a parsed definition to the plan: finds each file that it names, and notes what it asks of that file. */
#ifndef PP_SET_LINKER_H
#define PP_SET_LINKER_H

#include "files/resolver.h"
#include "plan/plan.h"

/* Zeroed apart from `plan` and the resolver's tree, it is ready for use. */
typedef struct {
    Plan *plan;
    Resolver resolver;
    Resolution found;
    size_t definition; /* the item that paths start from */
} Linker;

/* Sets `found`. A path that escapes from a package or a fixed base is refused. */
bool pp_link_resolve(Linker *linker, const char *spelled, Error *error);

/* A fault in the definition is recorded on its item. False only for a fatal one. */
bool pp_link_instrument(Linker *linker, size_t instrument_index, Error *error);

void pp_linker_free(Linker *linker);

#endif
