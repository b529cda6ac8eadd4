/* An SVG chart of a player, its filter and the two together. */
#ifndef PP_FILTER_PLOT_H
#define PP_FILTER_PLOT_H

#include "base/buffer.h"
#include "filter/band_limit.h"
#include "filter/player.h"

bool pp_plot_filter(Player player, const BandLimit *limit, const Taps *taps, uint32_t rate, Buffer *svg, Error *error);

#endif
