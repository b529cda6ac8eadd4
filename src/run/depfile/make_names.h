/* File names as they must be written in a depfile, which make and ninja each read in their own way. */
#ifndef PP_RUN_DEPFILE_MAKE_NAMES_H
#define PP_RUN_DEPFILE_MAKE_NAMES_H

#include "base/buffer.h"

/* Which tools find the file by its escaped name. Ninja takes a name that it misreads for a missing file, and so runs
 * the rule every time. A name that make misreads can stop it, so that one must not be written. */
typedef enum { READ_BY_BOTH, READ_BY_MAKE_AND_NEW_NINJA, READ_BY_MAKE, READ_BY_NEITHER } Readers;

Readers pp_readers_of(const char *path);

void pp_append_make_name(Buffer *out, const char *path);

/* Appends the colon that ends a rule's targets. */
void pp_end_make_targets(Buffer *out);

#endif
