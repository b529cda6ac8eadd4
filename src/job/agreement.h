/* Whether the outputs agree with each other. The record says which must, so this needs no sources. */
#ifndef PP_JOB_AGREEMENT_H
#define PP_JOB_AGREEMENT_H

#include "store/store.h"

/* A zeroed value is empty. */
typedef struct {
    Map split_groups; /* from the name of a group with two scales to a record slot that has the largest */
} Agreement;

/* For definitions that have no entry, as in a folder that version 0.1.0 wrote: reads them, and puts their samples'
 * groups into the record in memory. */
bool pp_infer_groups(Store *store, const Strings *definitions, Error *error);

/* Reads the scale of every sample that shares one. */
bool pp_find_split_groups(Agreement *agreement, Store *store, Error *error);

/* Fails for a sample whose scale is not its group's. */
bool pp_check_shares_scale(const Agreement *agreement, Store *store, const char *relative, const Tag *tag,
                           Error *error);

/* Fails for a definition that pipeprep wrote for other scales than its samples have now. */
bool pp_check_fits_samples(Store *store, const char *relative, Error *error);

/* After a run with --scale-by folder, where no definition watches over a group. Warns of each older sample that is left
 * with another scale than its rank's, and fails if another run has changed some of this one's. */
bool pp_check_ranks_are_whole(Store *store, Error *error);

void pp_agreement_free(Agreement *agreement);

#endif
