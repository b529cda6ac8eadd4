/* Whether a loop clicks as it was recorded. (sample/filtering/click.h asks something else: whether our filter added a
 * click.)
 *
 * A click is what a listener cannot predict. So the loop is played round, and linear prediction takes away all that
 * follows from the frames before. What is left is the surprise: wind noise, the beat of a reed, and any break in the
 * wave. The jump from the loop's end to its start clicks if its surprise is far above the largest anywhere else. */
#ifndef PP_CHECK_JUMP_H
#define PP_CHECK_JUMP_H

#include "dsp/kernels.h"

#include <pipeprep/sample.h>

/* From here on, the jumps of real pipes show in a spectrogram as a line through every frequency. */
#define LEAST_CLICK_DB 15.0

/* How far the jump stands out in the worst channel, in dB; or 0 if that is less than LEAST_CLICK_DB.
 *
 * The loop lies within the audio. Its last `fade` frames are crossfaded into those before its start, so `fade` is
 * no more than its start or its length. */
double pp_jump_click_db(const Kernels *kernels, const Pcm *pcm, uint32_t rate, pipeprep_loop loop, size_t fade);

#endif
