/* INI text as GrandOrgue reads it: sections of one name merge, the last duplicate wins, and case does not matter. */
#ifndef PP_INSTRUMENT_INI_H
#define PP_INSTRUMENT_INI_H

#include "instrument/definition.h"

typedef struct {
    const char *name; /* "section]key", in lower case */
    const char *key;  /* within `name` */
    Bytes value;      /* without its comment */
    Bytes line;       /* without its line end */
    unsigned number;  /* of the line */
} IniEntry;

typedef struct {
    LIST(IniEntry) entries; /* in the order of the text; a duplicate takes the place of the first */
    Map by_name;
    Arena arena;
} Ini;

/* The entries borrow `text`. Free the Ini even if this fails. */
bool pp_ini_parse(Ini *ini, Bytes text, const char *file, Error *error);

/* Finds an entry by a name in lower case, given as its start and its end. NULL if there is none. */
const IniEntry *pp_ini_find(const Ini *ini, Bytes start, const char *end);

void pp_ini_free(Ini *ini);

#endif
