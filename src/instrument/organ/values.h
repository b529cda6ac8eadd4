/* Whether GrandOrgue accepts a value: its form, and its range.
 *
 * Versions from before February 2026 are stricter about form than later ones. What only they refuse is an
 * OBJECTION_OF_OLD_VERSIONS. Ranges have only ever grown, so each is that of the latest version. */
#ifndef PP_INSTRUMENT_ORGAN_VALUES_H
#define PP_INSTRUMENT_ORGAN_VALUES_H

#include "instrument/organ/reader.h"

typedef enum { WHOLE_NUMBER, DECIMAL_NUMBER, YES_OR_NO, FILE_NAME } ValueType;

typedef struct {
    const char *key; /* without the prefix of a pipe or a file */
    ValueType type;
    int least, most;    /* of a number */
    ObjectionKind kind; /* if every version refuses the value */
} ValueRule;

/* Adds at most one objection. `entry` may be NULL. It fails only for want of memory. */
bool pp_check_value(const OrganReader *reader, const IniEntry *entry, const ValueRule *rule);

/* The same for each rule's key in a section, with `prefix` in front of it. */
bool pp_check_values(const OrganReader *reader, const char *section, const char *prefix, const ValueRule *rules,
                     size_t count);

#endif
