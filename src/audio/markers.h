/* Loops, cues and pitch, to and from the smpl and cue chunks. */
#ifndef PP_AUDIO_MARKERS_H
#define PP_AUDIO_MARKERS_H

#include "audio/source.h"

#include <pipeprep/sample.h>

/* Offsets in the body of a smpl chunk. */
enum { SMPL_NOTE_AT = 12, SMPL_LOOP_COUNT_AT = 28 };

enum { LOOP_FORWARD = 0, LOOP_ALTERNATING = 1, MIDDLE_C = 60 };

/* In a definition's loop, a point that the file's first loop supplies. */
#define LOOP_POINT_FROM_FILE UINT32_MAX

typedef LIST(pipeprep_loop) Loops;

typedef struct {
    Loops loops; /* as stored, whether or not they can be played */
    LIST(uint32_t) cues;
    bool has_pitch;
    double pitch; /* a MIDI note with its fraction */
} Markers;

/* `markers` starts zeroed. Free it even if this fails. */
bool pp_markers_read(const Source *source, Markers *markers, Error *error);
void pp_markers_free(Markers *markers);

/* Whether this is a chunk of loops or cues that is too short for as many as it counts. */
bool pp_lacks_markers(const Chunk *chunk, bool big_endian);

/* Gives a source whose container has markers of another kind a smpl and a cue chunk, where it needs them.
 * Cue number i has the id i + 1. */
bool pp_markers_attach(Source *source, const Markers *markers, Error *error);

/* Whether a loop lies within the audio. Many editors store an end one past the last frame; that is mended. */
static inline bool loop_fits(pipeprep_loop *loop, size_t frames)
{
    if (loop->end == frames)
        loop->end--;
    return loop->start < loop->end && loop->end < frames;
}

#endif
