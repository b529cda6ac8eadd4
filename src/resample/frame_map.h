/* Where each frame of a source lies after a change of rate. One map moves the audio, the file's markers and the
 * positions in a definition.
 *
 * A loop's length is rarely a whole number of new frames, and rounding it would put a step into the jump. So the map is
 * not quite a straight line: it lets the audio run late or early by about a frame, slowly, until every loop fits.
 *
 * A zeroed or NULL map is the identity. A map is read-only once built, and the same on every machine. */
#ifndef PP_RESAMPLE_FRAME_MAP_H
#define PP_RESAMPLE_FRAME_MAP_H

#include "base/buffer.h"

#include <pipeprep/sample.h>

/* The audio is never later or earlier than this many new frames. */
enum { MAX_DELAY = 4 };

/* A loop's first frame, or the one after its last. */
typedef struct {
    uint32_t frame, new_frame;
    float delay; /* how late the audio is here, in new frames */
    float slope; /* how fast the delay grows, for each new frame */
} Knot;

typedef struct FrameMap {
    uint32_t rate, new_rate;
    uint32_t frames, new_frames;
    Knot *knots; /* in the order of `frame` */
    size_t knot_count;
} FrameMap;

/* `loops` are all that will be played, the definitions' too; where two cannot both be seamless, the earlier wins. Those
 * that do not lie within the audio are ignored. Equal rates give the identity. Free the map even if this fails. */
bool pp_frame_map_build(FrameMap *map, uint32_t rate, uint32_t new_rate, size_t frames, const pipeprep_loop *loops,
                        size_t loop_count, Error *error);
void pp_frame_map_free(FrameMap *map);

static inline bool frame_map_is_identity(const FrameMap *map)
{
    return !map || map->rate == map->new_rate;
}

/* These three keep a position within the audio if it was, and beyond it if it was not. */

/* For a frame at which something starts: a cue, an offset, a loop's start. Also for an end that is one past the last
 * frame played. 0 stays 0, and the length becomes the new length. */
uint32_t pp_map_frame(const FrameMap *map, uint32_t frame);

/* For the last frame that is played, such as a loop's end. */
uint32_t pp_map_last_frame(const FrameMap *map, uint32_t frame);

/* Both of the above. An end that is one past the audio, as many editors write it, becomes the last frame. */
pipeprep_loop pp_map_loop(const FrameMap *map, pipeprep_loop loop);

/* For a number of frames that has no fixed place, such as the length of a crossfade. It is scaled and rounded. */
uint64_t pp_map_duration(const FrameMap *map, uint64_t frames);

/* The stored form is little-endian: rate, new rate, frames, new frames and the count of knots, in 4 bytes each; then
 * for each knot its frame and new frame likewise, and its delay and slope as 32-bit floats. The identity is all zeros.
 */
enum { FRAME_MAP_HEADER = 20, FRAME_MAP_KNOT = 16 };

size_t pp_frame_map_size(const FrameMap *map);
void pp_frame_map_write(const FrameMap *map, Buffer *out);

/* Reads a map from the start of `bytes`, which may be damaged. Free the map even if this fails. */
bool pp_frame_map_read(FrameMap *map, Bytes bytes, Error *error);

#endif
