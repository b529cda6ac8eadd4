/* A loop holds a whole number of frames at any rate, so a change of rate retunes it a little. */
#ifndef PP_RESAMPLE_TUNING_H
#define PP_RESAMPLE_TUNING_H

#include "base/warnings.h"
#include "resample/frame_map.h"

/* Whether the pitch moves by at most 0.25 cents, or by at most one cent for a loop of less than half a second,
 * and wavers by at most five cents where the map bends between close loop points. `loop` is in the source's frames, and
 * within the audio. */
bool pp_loop_stays_in_tune(const FrameMap *map, pipeprep_loop loop);

/* Names each loop that does not. */
void pp_warn_about_tuning(const FrameMap *map, const pipeprep_loop *loops, size_t count, Warnings *warnings);

#endif
