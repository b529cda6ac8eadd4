/* An instrument's definition: the files that it names, and the places where a scale must be taken up.
 *
 * Parsing and rewriting are pure functions of bytes. Rewriting splices new values into the original text, so all else
 * stays as it was. */
#ifndef PP_INSTRUMENT_DEFINITION_H
#define PP_INSTRUMENT_DEFINITION_H

#include "audio/markers.h"
#include "base/arena.h"
#include "base/map.h"

#define DEFINITION_EXTENSIONS ".organ .sfz"

enum { LARGEST_DEFINITION = 256 << 20 };

typedef struct {
    size_t at, length;
} Span;

typedef struct {
    const char *file;
    unsigned line;
} Place;

typedef struct {
    const char *path;    /* in UTF-8, relative to the definition, with either kind of slash */
    const char *literal; /* another reading of the same bytes, to try if `path` is not found; or NULL */
    size_t written_from; /* `span` stands for `path` from this offset on */
    Span span;
    Place place;
    size_t voice;  /* NOT_FOUND for a picture or a document */
    bool optional; /* the player manages without it */
    size_t first_loop, loop_count;
} Reference;

/* A voice is what has one gain: a pipe, or a region. Its value goes in `span`, between `before` and `after`. */
typedef struct {
    size_t voice;
    Span span;
    const char *before, *after;
    double db;
    Place place;
} GainSite;

typedef struct {
    Buffer text;
    bool is_gzipped, is_latin1;
    bool forgives_case;       /* the player finds a file under a name in the wrong letter case */
    double least_db, most_db; /* the gains that the player accepts */

    LIST(Reference) references; /* those of one voice stand together */
    LIST(GainSite) gains;
    Loops loops;
    size_t voice_count;
    Map voice_names;
    Span obsolete; /* text that rewriting makes untrue, and removes */
    Arena arena;
} Definition;

/* `scales` has one for each voice. `paths` has, for each reference, NULL or a new spelling of its `path`. */
bool pp_definition_rewrite(const Definition *definition, const double *scales, const char *const *paths, Buffer *out,
                           Error *error);

/* The smallest scale that a site can take up. */
double pp_least_scale(const Definition *definition, const GainSite *site);

/* Refuses text that is binary or UTF-16, as the players do. */
bool pp_check_plain_text(Bytes text, const char *file, Error *error);

void pp_definition_free(Definition *definition);

#define FAIL_IN(error, place, format, ...) FAIL_FORMAT(error, "%s:%u: " format, (place).file, (place).line, __VA_ARGS__)
#define SHOWN(bytes) (int)MIN((bytes).size, 60), (const char *)(bytes).data

#endif
