/* An instrument's definition, as its player reads it: the files that it names, and how it plays them.
 *
 * Everything in this folder is a pure function of bytes. formats.h parses a definition, and rewrite.h writes it anew
 * for converted samples. */
#ifndef PP_INSTRUMENT_DEFINITION_H
#define PP_INSTRUMENT_DEFINITION_H

#include "audio/markers.h"
#include "base/arena.h"
#include "base/map.h"
#include "instrument/bank.h"
#include "instrument/place.h"

#define NO_FRAME UINT32_MAX

enum { LARGEST_DEFINITION = 256 << 20, MOST_READINGS = 3 };

typedef enum {
    ROLE_ATTACK,    /* of a pipe */
    ROLE_RELEASE,   /* of a pipe, in a file of its own */
    ROLE_REGION,    /* the sample of an SFZ region */
    ROLE_RAW_AUDIO, /* a wavetable or an impulse response, which must be copied unchanged */
    ROLE_PICTURE,   /* or a document */
} Role;

/* One mention of a file. */
typedef struct {
    /* From the definition's folder, or absolute, with either kind of slash. An SFZ's default_path and variables are
     * part of it. An organ's Latin-1 has become UTF-8. */
    const char *path;
    /* What the author may have meant, if `path` leads nowhere: a semicolon as part of the name, or UTF-8 with no
     * byte-order mark. Unused ones are NULL. */
    const char *other_readings[MOST_READINGS];
    const char *undefined_variable; /* the first "$NAME" in `path` that nothing defines, or NULL */
    Place place;
    Role role;
    size_t voice;     /* NOT_FOUND for raw audio and pictures */
    bool is_unread;   /* the player never loads it, as in a stop that no manual lists */
    bool optional;    /* the instrument plays without it: a picture, an impulse response, or an unread sample */
    bool is_document; /* a picture that is only read when the user asks for it: an organ's InfoFilename */

    /* Positions, in frames. */
    size_t first_loop, loop_count; /* in Definition.loops; they replace the file's own loops */
    uint32_t start;                /* AttackStart, or the least that offset can be; 0 if not given */
    uint32_t cue;                  /* CuePoint, or NO_FRAME */
    uint32_t end;                  /* ReleaseEnd or end, or NO_FRAME */
    Place loop_place;              /* of the first loop's end; else the same as `place` */
    Place release_place;           /* of `cue`, or else of `end`; else the same as `place` */
    unsigned loop_crossfade_ms;

    /* SFZ only. */
    bool must_loop;           /* by its loop_mode. With no loop here or in the file, it loops from 0 to `end`. */
    bool never_loops;         /* by its loop_mode or count */
    bool is_reversed;         /* by its direction */
    bool sounds_on_release;   /* by its trigger */
    bool takes_key_from_file; /* pitch_keycenter=sample */

    /* Organs only. */
    bool loads_release; /* an attack's LoadRelease, which by default is on unless the pipe is percussive */
    unsigned release_crossfade_ms;
    int max_key_press_ms; /* -1 for any length */
    int is_tremulant;     /* 0, 1, or -1 for either */
} Reference;

/* What has one gain: a pipe, or a region. */
typedef struct {
    double db;          /* PipeNNNGain, PipeNNNUserGain in saved settings, or volume */
    double least_scale; /* a gain has a lower limit, and so the scale that it can take up has one */
    double most_scale;  /* likewise; infinite where nothing limits it */

    /* Organs and their settings only. */
    const char *section;   /* "Rank001" or "Stop001" */
    const char *rank_name; /* that section's Name, or the section again */
    unsigned pipe;         /* from 1 */
    bool is_unread;
    bool is_percussive; /* as inherited from the rank, its windchest or the organ */
    bool has_independent_release;
    size_t organ_voice; /* in settings: the same pipe in the organ, or NOT_FOUND */
} Voice;

/* Why a definition could not be parsed. */
typedef enum {
    FAULT_NONE,
    FAULT_OTHER,
    FAULT_IS_PACKAGE, /* a zip archive under a definition's name */
    FAULT_NOT_TEXT,
    FAULT_BAD_VALUE, /* one that stops the player too */
    FAULT_INCLUDE_CYCLE,
    FAULT_MISSING_INCLUDE,
    FAULT_UNDEFINED_VARIABLE,
} DefinitionFault;

typedef enum {
    OBJECTION_TO_TEXT,
    OBJECTION_TO_COUNT, /* something is counted or referred to, and is not there */
    OBJECTION_TO_LOOP,
    OBJECTION_TO_RELEASE,
    OBJECTION_OF_OLD_VERSIONS, /* the latest version of the player loads it */
} ObjectionKind;

/* Something that stops the player from loading the definition, but did not stop us from parsing it. */
typedef struct {
    ObjectionKind kind;
    Place place;
    const char *message;
} Objection;

typedef struct {
    const struct DefinitionFormat *format;
    LIST(Reference) references; /* those of one voice stand together */
    LIST(Voice) voices;
    Loops loops;
    Warnings warnings; /* what the player would log, and what it passes over */
    LIST(Objection) objections;

    DefinitionFault fault;
    Place fault_place;
    bool lacks_variable; /* it uses one that nothing defines, whether or not that made it fail */

    /* From the [Organ] section of an organ or its settings, in UTF-8. Empty where absent, and NULL in an SFZ. */
    const char *church_name, *organ_builder, *recording_details;
    const char *organ_path; /* in settings: the definition that they were saved from */

    /* The rest is for this folder only. */
    Buffer text; /* unpacked, and with every include in its place */
    bool is_gzipped, is_latin1;
    LIST(struct Site) sites;
    uint64_t digest; /* of all that the player reads and that no site holds */
    Bank bank;       /* a copy of the variables that it was parsed with */
    Arena arena;
} Definition;

/* For the parsers: notes why the definition is refused, and returns false. The caller fills the Error. */
bool pp_set_fault(Definition *definition, DefinitionFault fault, Place place);

/* For the parsers. An objection with no message is taken for a lack of memory. */
bool pp_object(Definition *definition, Objection objection, Error *error);

void pp_definition_free(Definition *definition);

#endif
