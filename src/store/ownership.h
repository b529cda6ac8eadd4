/* Who owns a file, and what a run may do with it.
 *
 * A run destroys only what it can prove that pipeprep wrote and nobody has changed. A sample proves that by its own
 * checksum, and any other file by the hash in the record. Nothing is guessed from a file's shape. */
#ifndef PP_STORE_OWNERSHIP_H
#define PP_STORE_OWNERSHIP_H

#include "store/store.h"

/* Examines a file that is there. One that cannot be opened is a stranger's. */
bool pp_find_owner(Store *store, const char *relative, Workspace *workspace, Owner *owner, Error *error);

typedef struct {
    Owner owner;
    bool is_audio;        /* a sample or a package goes there */
    bool is_among_inputs; /* it lies where the sources do */
} Occupant;

/* The rule of pipeprep(1). It refuses with PIPEPREP_ERROR_EXISTS. */
bool pp_check_may_replace(const pipeprep_batch_options *options, Occupant occupant, Error *error);

/* Whether a file that may be replaced must first be kept under another name. */
bool pp_must_keep_copy(const pipeprep_batch_options *options, Owner owner);

#endif
