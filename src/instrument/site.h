/* A site is a value in a definition's text that a conversion may have to change. Parsers list them. */
#ifndef PP_INSTRUMENT_SITE_H
#define PP_INSTRUMENT_SITE_H

#include "instrument/definition.h"

/* A run of bytes in Definition.text. */
typedef struct {
    size_t at, length;
} Span;

typedef enum {
    /* Numbers. */
    SITE_GAIN,       /* in dB */
    SITE_FRAME,      /* the first frame that is played, or the one after the last */
    SITE_LAST_FRAME, /* the last frame that is played */
    SITE_LOOP_END,   /* likewise, but many editors write it one too high */
    SITE_DISTANCE,   /* a number of frames that is added to a position */
    SITE_KEY,        /* the note at which a sample plays unchanged */

    /* Text. */
    SITE_PATH,
    SITE_FOLDER,   /* an SFZ's default_path */
    SITE_CHECKSUM, /* a whole opcode that holds the checksum of a sample */
    SITE_OBSOLETE, /* a whole line that any rewriting makes untrue */
} SiteKind;

typedef enum {
    VALUE_OWN,       /* `span` holds it for this owner alone */
    VALUE_INHERITED, /* `span` holds it, and may serve others too */
    VALUE_ABSENT,    /* the text has none, and the player uses a default */
} Standing;

typedef struct Site {
    SiteKind kind;
    size_t owner; /* the voice of a gain, and otherwise the reference; NOT_FOUND if no file is concerned */
    Place place;
    double number;

    Standing standing;
    Span span;
    bool has_blanks; /* `span` takes in blanks around the value, which some players would not pass over */

    /* Where and under which name the owner can be given a value of its own. */
    size_t insert_at;
    const char *name;

    bool is_silent;   /* for a gain: nobody hears what it governs, so the player's limits do not bind it */
    size_t folder;    /* for a path in an SFZ: the site of its default_path, or NOT_FOUND */
    const char *text; /* for a folder: its path */
    double key_shift; /* for a key: what the player adds to the written one */
} Site;

static inline bool site_is_number(const Site *site)
{
    return site->kind <= SITE_KEY;
}

bool pp_add_site(Definition *definition, Site site, Error *error);

/* Adds a gain, and narrows its voice's scales to those that keep the gain within the player's limits. */
bool pp_add_gain_site(Definition *definition, Site site, Error *error);

/* A voice whose scale nothing limits yet. */
Voice pp_new_voice(void);

#endif
