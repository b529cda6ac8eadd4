/* What a run learns about each sample before it writes any of the sample's scale group, and what follows from that:
 * the scale, and whether the group may be written. */
#ifndef PP_RUN_SURVEY_H
#define PP_RUN_SURVEY_H

#include "run/pipeline.h"
#include "store/store.h"

typedef struct {
    Tag tag; /* of the filtered source, or of an output that is current */
    uint64_t map_hash;
    bool is_current; /* its output is up to date, unless the group's scale has changed */

    Filtered *held;    /* its audio, while it waits for the rest of its group */
    Delivery delivery; /* once it has been admitted */
    bool is_deferred;  /* to the second pass */
} Survey;

typedef struct {
    Run *run;
    Store *store;
    Survey *surveys; /* for each of the plan's files */
} Surveys;

/* For --update. If the output is intact, and came from this source with these options, its tag tells all that
 * filtering would. Returns whether it is. */
bool pp_survey_output(const Surveys *surveys, Worker *worker, size_t index, Bytes source);

/* Once all of its files are surveyed: gives each result its scale, and settles those that are unchanged or refused.
 * The others have been admitted to the store. A group is never left with two scales: if one of its files cannot be
 * written, the rest are refused too, unless they fit what is there. */
void pp_decide_group(const Surveys *surveys, Workspace *workspace, const Group *group);

/* Fails the group's files that are still to be written, because `culprit` could not be. */
void pp_hold_back_group(const Surveys *surveys, const Group *group, const File *culprit);

#endif
