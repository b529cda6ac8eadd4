/* What an SFZ draws on besides its own text: the files that it includes, and the variables of an ARIA bank. */
#ifndef PP_PLAN_LINK_INCLUDES_H
#define PP_PLAN_LINK_INCLUDES_H

#include "plan/link/locator.h"

typedef struct {
    Buffer text;
    const Instrument *last_user;
} IncludedText;

/* Zeroed apart from `locator`, it is ready for use. */
typedef struct {
    Locator *locator;
    Instrument *instrument; /* the one being parsed, which the locator has entered */
    Map by_absolute;        /* from an included file to its text */
    LIST(IncludedText) texts;
    Map part_folders; /* those that hold included files, but not the file that includes them */
} Includes;

/* An Includer, whose context is an Includes. */
bool pp_read_include(void *context, const char *path, const char **file, Bytes *content, Error *error);

/* Adds the variables of the banks in the nearest folder, at or above the definition, that has any. */
bool pp_read_banks(Includes *includes, Bank *bank, Error *error);

/* An .sfz file that another includes, or that lies among such files, is usually a fragment. This leaves it out unless
 * it works by itself. Call it once every definition has been parsed. */
bool pp_drop_if_fragment(Includes *includes, const Instrument *instrument, Error *error);

void pp_includes_free(Includes *includes);

#endif
