/* The organindex.ini at the top of a GrandOrgue package: its organs, and the packages that they need. */
#ifndef PP_INSTRUMENT_ORGAN_INDEX_H
#define PP_INSTRUMENT_ORGAN_INDEX_H

#include "base/arena.h"
#include "base/list.h"

#define ORGAN_INDEX_NAME "organindex.ini"

enum { LARGEST_INDEX = 16 << 20 };

/* All text is UTF-8, and never NULL after parsing. For writing, NULL counts as empty. */
typedef struct {
    const char *path; /* from the top of the package, with either kind of slash; it is written with backslashes */
    const char *church_name, *organ_builder, *recording_details;
} IndexedOrgan;

typedef struct {
    const char *id; /* the SHA-1 of the other package's file, in hexadecimal */
    const char *title;
} Dependency;

typedef struct {
    const char *title;
    LIST(IndexedOrgan) organs;
    LIST(Dependency) dependencies;
    Arena arena;
} OrganIndex;

/* Free the index even if this fails. */
bool pp_organ_index_parse(OrganIndex *index, Bytes raw, Error *error);

/* Fails for what GrandOrgue could not read back, such as more than 100 organs. */
bool pp_organ_index_write(const OrganIndex *index, Buffer *out, Error *error);

void pp_organ_index_free(OrganIndex *index);

#endif
