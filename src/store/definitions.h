/* Keeps each definition in the output folder true to the samples beside it.
 *
 * A definition takes its gains from the converted files themselves, and is written after them. */
#ifndef PP_SET_DEFINITIONS_H
#define PP_SET_DEFINITIONS_H

#include "run/run.h"

typedef struct {
    Buffer definition, settings;
} InstrumentText;

/* Rewrites an instrument for the samples that are in the output folder now. Fails if one is missing, or a pipe's
 * files differ in scale; with `ours_only`, also if one was made with other settings. Free `text` either way. */
bool pp_instrument_text(const Plan *plan, const Instrument *instrument, bool ours_only, InstrumentText *text,
                        Error *error);
void pp_instrument_text_free(InstrumentText *text);

/* Before the samples: without --force or --update, a definition that exists holds all of its samples back. */
bool pp_check_definitions_absent(Run *run, Error *error);

/* After the samples. `folder` is NULL for a dry run. */
void pp_write_definitions(Run *run, const OutputFolder *folder);

#endif
