/* Takes a definition out of use, by renaming it, before any of its samples changes scale. So even a killed run never
 * leaves a wrong gain in place. */
#ifndef PP_SET_OUTDATED_H
#define PP_SET_OUTDATED_H

#include "run/run.h"

#define OUTDATED ".outdated"

/* Renames a file in the output folder. A missing one is no error. */
bool pp_set_aside(const OutputFolder *folder, const char *relative, Error *error);

/* From any thread, before a sample is published. Sets aside the run's own definitions that name it, and, if it
 * `is_rescaled` from an earlier output, all others. Those are otherwise only doubted: they may be someone's own work.
 */
bool pp_set_definitions_aside(const Plan *plan, const OutputFolder *folder, const File *sample, bool is_rescaled,
                              Error *error);

/* Whether this run has set aside an earlier output of the item. */
bool pp_was_set_aside(const Plan *plan, size_t item);

/* At the end: warns of each definition that the run has made wrong and has not replaced. */
bool pp_report_outdated(Run *run, Error *error);

#endif
