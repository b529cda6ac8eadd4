/* INI text as GrandOrgue reads it.
 *
 * Sections of one name merge, and the last duplicate of a key wins. Names are not trimmed, so a key with a space after
 * it is another key. A line that is neither a section nor a key is skipped. */
#ifndef PP_INSTRUMENT_ORGAN_INI_H
#define PP_INSTRUMENT_ORGAN_INI_H

#include "base/arena.h"
#include "base/map.h"
#include "instrument/place.h"

typedef struct {
    const char *section, *key;
    Bytes value; /* trimmed, and without its comment */
    Bytes line;  /* without its line end */
    Place place;
    bool is_site;      /* for the caller: a conversion may change its value */
    bool is_rejected;  /* for the caller: it has objected to the value */
    bool is_miscased;  /* pp_ini_find() has taken it for a name in another letter case */
    size_t other_case; /* an earlier entry whose name differs only in letter case, or NOT_FOUND */
} IniEntry;

typedef struct {
    LIST(IniEntry) entries; /* in the order of the text; a duplicate takes the place of the first */
    bool is_latin1;         /* as all text is that has no byte-order mark */
    bool is_binary;         /* why parsing failed */
    Place last_place;       /* where it stopped */
    Map by_name;            /* in lower case; it leads to the latest of the entries that share it */
    Arena arena;
} Ini;

/* The entries borrow `text`. `warnings` may be NULL. Free the Ini even if this fails. */
bool pp_ini_parse(Ini *ini, Bytes text, const char *file, Warnings *warnings, Error *error);
void pp_ini_free(Ini *ini);

/* As in saved settings and a package's index. NULL if there is none. */
IniEntry *pp_ini_find_exact(const Ini *ini, const char *section, const char *key);

/* As in a definition, where another letter case counts if the exact one is absent. */
IniEntry *pp_ini_find(const Ini *ini, const char *section, const char *key);

/* An empty value is an absent one. */
static inline bool has_value(const IniEntry *entry)
{
    return entry && entry->value.size > 0;
}

/* Older versions of GrandOrgue take these blanks for part of the value: all before it, and those at the end of its line
 * unless the last is a space. */
size_t pp_ini_blanks_before(const IniEntry *entry);
size_t pp_ini_blanks_after(const IniEntry *entry);

/* Reads the digits that a value starts with, and "none" as 0. False for what GrandOrgue refuses. */
bool pp_ini_integer(const IniEntry *entry, int64_t *number);

/* For keys that only describe: `fallback` stands in for a value that is absent or not understood. */
int64_t pp_ini_integer_or(const IniEntry *entry, int64_t fallback);
bool pp_ini_flag_or(const IniEntry *entry, bool fallback);

/* Some of the text, or an entry's value, in UTF-8. An absent entry gives "". NULL when out of memory. */
const char *pp_ini_decode(const Ini *ini, Bytes part, Arena *arena);
const char *pp_ini_text(const Ini *ini, const IniEntry *entry, Arena *arena);

/* A hash of every entry that is not a site. The order and the encoding of the entries make no difference to it. */
uint64_t pp_ini_digest(const Ini *ini);

#endif
