/* Takes a definition out of use, by renaming it, before any of its samples changes scale. So even a killed run never
 * leaves a wrong gain in place. */
#ifndef PP_SET_OUTDATED_H
#define PP_SET_OUTDATED_H

#include "set/run.h"

#define OUTDATED ".outdated"

/* Sets aside a definition in the output folder. Saved settings beside an organ go with it, whoever put them there. */
bool pp_set_aside(const OutputFolder *folder, const char *definition, Error *error);
bool pp_set_settings_aside(const OutputFolder *folder, const char *definition, Error *error);

/* Whether saved settings lie beside a definition's output. False when out of memory. */
bool pp_has_settings(const Plan *plan, const Item *definition, bool *has_settings, Error *error);

/* From any thread: sets aside every definition in the output folder that names a sample. */
bool pp_set_definitions_aside(const Plan *plan, const OutputFolder *folder, const Item *sample, Error *error);

/* At the end: warns of each definition that the run has made wrong and has not replaced. */
bool pp_report_outdated(Run *run, Error *error);

#endif
