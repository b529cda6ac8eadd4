/* A family is the instruments that share samples, or a scale, directly or through others. Listing what each of them
 * depends on would grow with the square of their number, so they get their rules together. */
#ifndef PP_RUN_DEPFILE_FAMILIES_H
#define PP_RUN_DEPFILE_FAMILIES_H

#include "plan/plan.h"

/* Indices into the plan's files. */
typedef struct {
    Indices samples;
    Indices rewritten; /* definitions and settings files */
    Indices texts;     /* definitions and what they include */
} Family;

/* Calls `visit` once for each family. False when out of memory. */
bool pp_visit_families(const Plan *plan, void (*visit)(void *context, const Family *family), void *context);

#endif
