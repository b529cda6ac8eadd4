/* The text of an instrument's definition and settings, for its samples as they are in the store now.
 *
 * The gains come from the converted files themselves and not from the run's memory. So a fresh run, an update, the
 * last of several shards and verify all get them in the same way. */
#ifndef PP_STORE_DRAFTS_H
#define PP_STORE_DRAFTS_H

#include "plan/rewrite.h"
#include "store/store.h"

typedef struct StoredSample StoredSample;

/* Reads each sample's tag once, however many definitions name it. Zeroed apart from `store`, it is ready for use. */
typedef struct {
    Store *store;
    StoredSample *samples; /* both by the index of the file */
    Converted *converted;
    Arena arena;
} Drafter;

typedef struct {
    size_t file;
    Buffer text;
    RecordEntry entry; /* lasts as long as the drafter */
} Draft;

typedef LIST(Draft) Drafts;

/* Appends a draft for each of the instrument's settings files, and last for its definition. It fails with
 * PIPEPREP_ERROR_FILE if a sample is missing, or a pipe's files differ in scale. */
bool pp_draft_instrument(Drafter *drafter, const Instrument *instrument, Drafts *drafts, Error *error);

/* After drafting, successful or not: a sample of the instrument that was made with other options than the run's, or
 * NULL. */
const File *pp_made_with_other_options(const Drafter *drafter, const Instrument *instrument);

void pp_drafts_free(Drafts *drafts);
void pp_drafter_free(Drafter *drafter);

#endif
