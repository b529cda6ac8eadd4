/* The folders round the output folder. One output folder may lie in another, as when a single rank is converted into
 * an organ's folder, and then each has a record of its own. */
#ifndef PP_STORE_FOLDER_AROUND_H
#define PP_STORE_FOLDER_AROUND_H

#include "store/store.h"

typedef struct {
    Store *store;
    const char *real, *spelled; /* the output folder's absolute path: behind any symlinks, and as the user gave it */
    Strings above;              /* the real paths of the folders above either, the nearest first */
    Arena arena;
} Around;

/* The output folder must exist. Free `around` even if this fails. */
bool pp_look_around(Around *around, Store *store, Error *error);
void pp_around_free(Around *around);

/* The rest of an absolute path below the output folder, or NULL for one outside it. */
const char *pp_path_in_output(const Around *around, const char *path);

/* The way to an absolute path from the output folder. It starts with "../" for one outside. NULL when out of memory. */
const char *pp_route_from_output(Around *around, const char *path);

static inline bool route_leads_outside(const char *route)
{
    return bytes_have(bytes_of(route), 0, "../");
}

/* Adds to `definitions` those in the record of `folder` that name samples in the output folder, with only those
 * samples. All their paths start from the output folder. A folder with no record adds nothing. */
bool pp_read_other_record(Around *around, const char *folder, Record *definitions, Error *error);

#endif
