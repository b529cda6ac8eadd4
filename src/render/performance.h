/* The frames that a player passes through for one key press: attack, loop, release. They are counted in
 * steps, from the moment that the key goes down. */
#ifndef PP_RENDER_PERFORMANCE_H
#define PP_RENDER_PERFORMANCE_H

#include "filter/player.h"

#include <pipeprep/sample.h>

typedef struct {
    const pipeprep_sample_info *info;
    pipeprep_loop loop;
    uint64_t key_up;  /* until this step the loop repeats */
    uint64_t release; /* the frame that plays at `key_up` */
    uint64_t fade;    /* steps of crossfade from the loop into the release */
    uint64_t steps;   /* in all */
} Performance;

/* `held` is in the sample's frames. */
Performance pp_performance(const pipeprep_sample_info *info, Player player, uint64_t held);

/* The value at a step, in LSB. Before the first step and after the last is silence. */
double pp_performance_at(const Performance *performance, int64_t step, unsigned channel);

#endif
