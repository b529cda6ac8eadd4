/* How an output compares with its source, for verify. */
#ifndef PP_SAMPLE_COMPARE_H
#define PP_SAMPLE_COMPARE_H

#include "sample/stored.h"

#include <pipeprep/batch.h>

typedef struct {
    pipeprep_outcome outcome; /* INTACT, STALE, DAMAGED, or FAILED where the source cannot be converted */
    bool is_measured;
    pipeprep_measurement measurement;
} Comparison;

/* Filters `source` into `room` with the settings in the output's tag and the recipe's usage, and measures the output
 * against that. Returns whether the output is intact; if not, `error` says why, and may be a fatal one. Loops that
 * click are named in `warnings`. */
bool pp_compare_with_source(const Recipe *recipe, Workspace *workspace, Filtered *room, Bytes source,
                            const Stored *stored, Comparison *comparison, Warnings *warnings, Error *error);

#endif
