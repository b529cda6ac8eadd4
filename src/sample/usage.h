/* How the definitions of a set play one sample. A zeroed Usage describes a loose file, which no definition names. */
#ifndef PP_SAMPLE_USAGE_H
#define PP_SAMPLE_USAGE_H

#include "audio/markers.h"

/* A position that the definition leaves to the file: its release marker, or its last frame. */
#define FRAME_FROM_FILE UINT32_MAX

typedef enum {
    PASSAGE_ATTACK,       /* of a pipe: to the end of its last loop, or without loops to the file's end */
    PASSAGE_RELEASE,      /* of a pipe, in a file of its own */
    PASSAGE_LATE_RELEASE, /* of a pipe, after the attack in the same file; it plays only if it has a marker */
    PASSAGE_REGION,       /* an SFZ region */
} PassageKind;

/* One way through the file, in the source's frames. */
typedef struct {
    PassageKind kind;
    uint32_t start; /* AttackStart or offset, 0 by default; for a release CuePoint, or FRAME_FROM_FILE */
    uint32_t end;   /* ReleaseEnd or end, or FRAME_FROM_FILE; an attack has none */

    /* A region has one loop. The file's first loop supplies the points that it leaves out. Without one, the loop runs
     * from frame 0 to `end`. It never runs beyond `end`. */
    bool needs_loop;               /* its loop_mode loops */
    bool may_loop;                 /* it has no loop_mode, and so loops if the file does */
    uint32_t loop_start, loop_end; /* or LOOP_POINT_FROM_FILE */
} Passage;

/* Whether the definition itself says where playing starts, or ends. */
static inline bool passage_has_start(const Passage *passage)
{
    return passage->start != 0 && passage->start != FRAME_FROM_FILE;
}

static inline bool passage_has_end(const Passage *passage)
{
    return passage->kind != PASSAGE_ATTACK && passage->end != FRAME_FROM_FILE;
}

/* A pipe's crossfade of a loop. */
typedef struct {
    pipeprep_loop loop; /* in a Usage, a start of LOOP_POINT_FROM_FILE stands for each of the file's own loops */
    uint32_t attack_start, ms;
} Crossfade;

typedef struct {
    Loops loops; /* those that definitions give, in their order; a point may be LOOP_POINT_FROM_FILE */
    LIST(Passage) passages;
    LIST(Crossfade) crossfades;
} Usage;

/* Adds a passage, unless the same one is there. */
bool pp_usage_add_passage(Usage *usage, Passage passage, Error *error);

/* Likewise. */
bool pp_usage_add_crossfade(Usage *usage, Crossfade crossfade, Error *error);

/* Whether GrandOrgue plays the file as an attack, and so plays every loop in it forwards. `usage` may be NULL. */
bool pp_is_organ_attack(const Usage *usage);

void pp_usage_free(Usage *usage);

#endif
