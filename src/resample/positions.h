/* Moves the positions that a file's chunks hold, when its rate changes. */
#ifndef PP_RESAMPLE_POSITIONS_H
#define PP_RESAMPLE_POSITIONS_H

#include "audio/source.h"
#include "resample/frame_map.h"

/* Replaces those of source->chunks that count frames with copies that count new frames; no size changes. A chunk that
 * may hold positions which cannot be moved is kept as it is, and named in a warning. The identity changes nothing. */
bool pp_move_positions(Source *source, const FrameMap *map, Error *error);

#endif
