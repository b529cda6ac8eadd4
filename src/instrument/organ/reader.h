/* The state of parsing an organ or its settings, and the steps that its parts share. */
#ifndef PP_INSTRUMENT_ORGAN_READER_H
#define PP_INSTRUMENT_ORGAN_READER_H

#include "instrument/organ/ini.h"
#include "instrument/site.h"

typedef struct {
    Definition *definition;
    Ini ini;
    bool is_for_check; /* see Surroundings */
    Error *error;
} OrganReader;

/* The name of a section or key that we look for. */
typedef struct {
    char text[64];
} Name;

/* `start` and then `ending`, such as "Pipe001" and "Gain". */
Name pp_joined_name(const char *start, const char *ending);

/* The same, with a number from 0 to 999 between them, in three digits. */
Name pp_numbered_name(const char *start, unsigned number, const char *ending);

/* A word and a number, such as "Rank012". */
typedef struct {
    Name name; /* with the word in GrandOrgue's letter case, and the digits as written */
    unsigned number;
    bool is_regular; /* it has the three digits that GrandOrgue looks for */
} Numbered;

/* Takes `word`, in any letter case, and the digits after it off the front of `text`. */
bool pp_take_numbered(const char **text, const char *word, Numbered *numbered);

/* The same, where nothing may follow the digits. */
bool pp_is_numbered(const char *text, const char *word, Numbered *numbered);

Span pp_span_of(const OrganReader *reader, Bytes part);

/* Starts a site for the value of an entry. */
Site pp_entry_site(const OrganReader *reader, IniEntry *entry, SiteKind kind, size_t owner);

/* For a site that GrandOrgue reads: a new value then also replaces the blanks that an older version would refuse. */
void pp_take_in_blanks(Site *site, const IniEntry *entry);

/* For a value that stops GrandOrgue from loading. It fails the definition, unless the key is one that GrandOrgue never
 * reads; then it is only worth a warning. For a check it is an objection instead. `need` completes "needs ...". */
bool pp_reject_value(const OrganReader *reader, IniEntry *entry, bool is_unread, const char *need);

/* For something that GrandOrgue needs and that is not there. It is both an objection and a warning. `message` is in the
 * definition's arena, or NULL for want of memory. */
bool pp_object_to_lack(const OrganReader *reader, Place place, const char *message);

/* Adds the site of a PipeNNNGain or PipeNNNUserGain that is in the text. */
bool pp_read_gain(const OrganReader *reader, IniEntry *entry, size_t voice);

/* Gives `reference` the path and place of an entry, and adds it with its site. */
bool pp_add_reference(const OrganReader *reader, IniEntry *entry, Reference reference);

#endif
