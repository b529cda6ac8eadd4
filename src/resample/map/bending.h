/* Chooses the delay and the slope at each loop point. See loop_graph.h. */
#ifndef PP_RESAMPLE_MAP_BENDING_H
#define PP_RESAMPLE_MAP_BENDING_H

#include "resample/map/loop_graph.h"

/* The points have their new frames. Returns how rough the result is, for comparing one rounding with another. */
double pp_bend(const LoopGraph *graph);

#endif
