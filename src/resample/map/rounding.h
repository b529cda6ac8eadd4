/* Chooses the new frame of each loop point. See loop_graph.h. */
#ifndef PP_RESAMPLE_MAP_ROUNDING_H
#define PP_RESAMPLE_MAP_ROUNDING_H

#include "resample/map/loop_graph.h"

void pp_round_points(const LoopGraph *graph);

#endif
