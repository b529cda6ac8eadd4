/* The changes to a definition's text, gathered in any order and then spliced in. */
#ifndef PP_INSTRUMENT_EDITS_H
#define PP_INSTRUMENT_EDITS_H

#include "instrument/changes.h"
#include "instrument/site.h"

typedef struct {
    Span span;
    const char *text;
    size_t order; /* among insertions at one spot */
} Edit;

typedef struct Edits {
    const Definition *definition;
    const Changes *changes;
    LIST(Edit) list;
    bool becomes_utf8; /* the rest of the text is Latin-1, and must be converted to match the edits */
    Arena arena;
} Edits;

/* What became of the file that a site concerns; never NULL. Not for gains. */
const Replacement *pp_site_replacement(const Edits *edits, const Site *site);

/* The number that a site must hold from now on. */
double pp_new_number(const Edits *edits, const Site *site);

/* Sets `text` to that number as it is to be written, or to NULL if the site stays as it is. */
bool pp_new_number_text(Edits *edits, const Site *site, const char **text, Error *error);

/* The path that a reference must have from now on, or NULL if it stays as it is. */
const char *pp_new_path(const Edits *edits, size_t reference);

/* `text` must last as long as the edits. NULL is taken for an allocation that failed. */
bool pp_add_edit(Edits *edits, Span span, const char *text, Error *error);

void pp_splice(Edits *edits, Buffer *out);
void pp_edits_free(Edits *edits);

#endif
