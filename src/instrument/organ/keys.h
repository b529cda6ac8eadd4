/* The values that GrandOrgue reads for an organ's pipes, and for the ranks, stops and windchests above them.
 *
 * These add an objection for each value that stops the load. They do nothing unless the reader is for a check, and
 * fail only for want of memory. */
#ifndef PP_INSTRUMENT_ORGAN_KEYS_H
#define PP_INSTRUMENT_ORGAN_KEYS_H

#include "instrument/organ/layout.h"

enum { LONGEST_CROSSFADE_MS = 3000, LONGEST_KEY_PRESS_MS = 100000 };

/* The [Organ] section, and each windchest, rank and stop that is read; but not their pipes. */
bool pp_check_section_keys(const OrganReader *reader, const Layout *layout);

/* `pipe` is such as "Pipe001". */
bool pp_check_pipe_keys(const OrganReader *reader, const char *section, const char *pipe);

/* For one of a pipe's files, whose keys start with `prefix`. */
bool pp_check_file_keys(const OrganReader *reader, const char *section, const char *prefix, const Reference *file);

/* For a key that names a file, or stands in the place of one. */
bool pp_check_name_key(const OrganReader *reader, const IniEntry *entry);

#endif
