/* What a kind of definition has to provide. */
#ifndef PP_INSTRUMENT_FORMAT_H
#define PP_INSTRUMENT_FORMAT_H

#include "filter/player.h"
#include "instrument/bank.h"
#include "instrument/definition.h"

typedef struct {
    /* `path` is as written: absolute, or relative to the top-level file. `file` is the same string for the same file.
     * Both results must last as long as the definition. */
    bool (*read)(void *context, const char *path, const char **file, Bytes *content, Error *error);
    void *context;
} Includer;

/* What a parser is given besides the definition's own bytes. */
typedef struct {
    /* For an SFZ. */
    Includer includer;
    const Bank *bank; /* or NULL */

    /* For an organ that is only to be checked. More of its values are looked at, and a bad one is an objection rather
     * than a fault. Such a definition must not be rewritten. */
    bool is_for_check;
} Surroundings;

struct Edits;

typedef struct DefinitionFormat {
    const char *extension;
    const char *player_name; /* for messages */
    Player player;
    bool is_settings;           /* it names no samples, and holds gains that replace those of an organ */
    bool forgives_case;         /* the player finds a file under a name in the wrong letter case */
    bool allows_absolute_paths; /* the player follows them */
    double least_db, most_db;   /* the gains that the player accepts */

    /* Fills a definition that has only its format. */
    bool (*parse)(Definition *definition, Bytes raw, const char *file, const Surroundings *surroundings, Error *error);

    /* Says how the text must change so that its sites hold their new values. */
    bool (*edit)(struct Edits *edits, Error *error);
} DefinitionFormat;

#endif
