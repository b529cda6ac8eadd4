/* The filter that makes a player's interpolator flat, and the interpolator itself as a filter. */
#ifndef PP_FILTER_COMPENSATION_H
#define PP_FILTER_COMPENSATION_H

#include "filter/player.h"
#include "filter/taps.h"

enum { HEARD_TAPS = 63 };

/* How many taps pp_design_compensation() gives. */
size_t pp_compensation_length(Player player);

/* Both give the single tap 1 for a player that is not known. */
bool pp_design_compensation(Player player, Taps *taps, Error *error);
bool pp_design_as_heard(Player player, Taps *taps, Error *error);

#endif
