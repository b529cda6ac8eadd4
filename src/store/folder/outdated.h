/* Takes a definition out of use, by renaming it, before a sample that it names changes scale or length. So even a
 * killed run never leaves a wrong gain in place.
 *
 * One of pipeprep's own becomes NAME.outdated, and goes when it is written again. Any other gets a numbered copy. */
#ifndef PP_STORE_FOLDER_OUTDATED_H
#define PP_STORE_FOLDER_OUTDATED_H

#include "store/folder/state.h"

#define OUTDATED ".outdated"

/* The definitions that a delivery would make wrong. A zeroed value is empty. */
typedef struct {
    Strings within;    /* the output folder */
    const char *above; /* one that lies above it, and so cannot be moved; or NULL */
    Strings doubtful;  /* someone wrote these before the sample was there */
    Arena arena;
} Outdated;

bool pp_find_outdated(Folder *folder, const Delivery *delivery, Outdated *outdated, Error *error);
void pp_outdated_free(Outdated *outdated);

/* The rest need the folder alone. */

bool pp_set_aside(Folder *folder, const char *relative, Error *error);

/* Undoes all but the first `count` of the run's calls to pp_set_aside(), as far as it can. */
void pp_bring_back(Folder *folder, size_t count);

/* Before an organ is written: GrandOrgue loads NAME.cmb with it, whose gains replace the organ's own. Settings that
 * someone saved there stay only while the gains do. */
bool pp_retire_saved_settings(Folder *folder, const Delivery *organ, Error *error);

/* After a definition is written: removes what was set aside if nothing is lost by that, and otherwise names it. */
bool pp_clear_aside(Folder *folder, const Delivery *definition, Error *error);

/* After a definition is written: drops the entries that name its file in another letter case. */
bool pp_forget_other_spellings(Folder *folder, const Delivery *definition, Error *error);

/* At the end: tells of each definition that was set aside and not written again. */
bool pp_report_asides(Folder *folder, Error *error);

#endif
