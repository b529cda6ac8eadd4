/* The folders that a run's outputs go into, as they are before any work. */
#ifndef PP_STORE_FOLDER_SUBFOLDERS_H
#define PP_STORE_FOLDER_SUBFOLDERS_H

#include "plan/plan.h"

typedef struct {
    const char *path; /* as the user would write it */
    bool exists;
    const Error *obstacle; /* why nothing can be written there; usually NULL */
    bool is_among_inputs;  /* it holds a source, or lies in a folder that was searched for sources */
} Subfolder;

/* A zeroed value is empty. */
typedef struct {
    LIST(Subfolder) list;
    Map by_relative;
    Map aliases; /* from the folder of a source to the subfolder that is the same folder */
    Arena arena;
} Subfolders;

/* Finds the folder of every output, and those above it up to the output folder. */
bool pp_subfolders_find(Subfolders *subfolders, const Plan *plan, Error *error);

/* Puts a probe into each one that exists. That shows which can be written to, and which are one of `source_folders`
 * under another name. It also clears what killed runs left. A dry run writes nothing, so it goes by paths alone. */
bool pp_subfolders_probe(Subfolders *subfolders, const Plan *plan, const Strings *source_folders, Error *error);

/* The subfolder that a planned output lies in. */
const Subfolder *pp_subfolder_of(const Subfolders *subfolders, const char *relative);

void pp_subfolders_free(Subfolders *subfolders);

#endif
