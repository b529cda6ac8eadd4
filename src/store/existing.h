/* Looking at what an earlier run left in the output folder. */
#ifndef PP_SET_EXISTING_H
#define PP_SET_EXISTING_H

#include "plan/plan.h"

/* What stands at the item's output path. False when out of memory. */
bool pp_existing_kind(const Plan *plan, const File *item, FileKind *kind, Error *error);

/* The output's tag, read from its last bytes alone. */
bool pp_existing_tag(const Plan *plan, const File *item, Tag *tag, Error *error);

/* Reads the whole output into `room`. */
bool pp_existing_read(const Plan *plan, const File *item, Block *room, Bytes *file, Error *error);

/* Fails if the item's output path holds audio that we did not write, whole or damaged: it may be the only copy. */
bool pp_existing_is_expendable(const Plan *plan, const File *item, Bytes source, Block *room, Error *error);

/* Checks an output against its checksum, opens it, and notes its scale and shape in the item.
 * Close `output` even if this fails. */
bool pp_existing_open(const Plan *plan, File *item, Bytes file, Source *output, Tag *tag, Error *error);

/* Whether the output has exactly these bytes, or with NULL those of the item's source. False only on a fatal fault. */
bool pp_existing_matches(const Plan *plan, const File *item, const Bytes *content, bool *matches, Error *error);

#endif
