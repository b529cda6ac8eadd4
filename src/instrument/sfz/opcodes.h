/* The opcodes that concern a conversion, as they stand under one header. A header starts with a copy of those of the
 * level above it. */
#ifndef PP_INSTRUMENT_SFZ_OPCODES_H
#define PP_INSTRUMENT_SFZ_OPCODES_H

#include "instrument/sfz/scanner.h"

typedef enum {
    /* A conversion may change these. */
    OPCODE_SAMPLE,
    OPCODE_VOLUME,       /* spelled just so, which every player reads */
    OPCODE_SFIZZ_VOLUME, /* the same, or "gain", or either in capitals: sfizz takes the last of them all */
    OPCODE_OFFSET,
    OPCODE_END,
    OPCODE_LOOP_START,
    OPCODE_LOOP_END,
    OPCODE_KEYCENTER,
    OPCODE_MD5,

    /* It only reads these. */
    OPCODE_KEY,
    OPCODE_LOOP_MODE,
    OPCODE_LOOP_CROSSFADE,
    OPCODE_OSCILLATOR,
    OPCODE_TRIGGER,
    OPCODE_DIRECTION,
    OPCODE_COUNT
} OpcodeId;

enum { MOST_DISTANCES = 32 };

typedef struct {
    const SfzToken *last;  /* NULL if it has not been given */
    const SfzToken *value; /* the last that is not empty, since an empty one keeps what was there; or NULL */
} Opcode;

typedef struct {
    Opcode by_id[OPCODE_COUNT];
    Opcode distances[MOST_DISTANCES]; /* offset_random, offset_cc1 and the like, which add frames to a position */
    size_t distance_count;
    bool volume_can_rise; /* a controller or the like adds to it */
} Opcodes;

/* Takes note of an opcode, if it concerns us. `may_change` tells whether a conversion may change its value. */
bool pp_note_opcode(Opcodes *opcodes, const SfzToken *token, bool *may_change, Error *error);

#endif
