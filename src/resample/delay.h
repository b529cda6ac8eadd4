/* How late the audio is at each new frame: a smooth curve through a FrameMap's knots. */
#ifndef PP_RESAMPLE_DELAY_H
#define PP_RESAMPLE_DELAY_H

#include "resample/frame_map.h"

enum { DELAY_TERMS = 6 };

/* One piece of the curve. The delay k frames after its first is terms[0] + terms[1] k + terms[2] k^2 + ... */
typedef struct {
    double terms[DELAY_TERMS];
    int64_t frames; /* for which that holds; at least 1 */
} Delay;

/* The piece that starts at `new_frame`, which may lie beyond either end of the audio. */
Delay pp_delay_from(const FrameMap *map, int64_t new_frame);

#endif
