/* Filters that tell what a file would lose at a half, a quarter or less of its rate. The power that comes out of each
 * is that of the loss, A-weighted. They are read-only once made, so threads share them. */
#ifndef PP_FILTER_HALVING_H
#define PP_FILTER_HALVING_H

#include "base/error.h"
#include "base/list.h"
#include "dsp/convolver.h"
#include "filter/player.h"
#include "os/thread.h"

typedef struct {
    Convolver treble; /* what is removed */
    Convolver all;    /* that, and the growth in the images of the player's interpolator */
} LossFilters;

typedef struct {
    Player player;
    uint32_t rate, new_rate;
    LossFilters quick;    /* at the level in use */
    LossFilters portable; /* with the same rounding on every processor */
} Halving;

/* Those that have been made so far. */
typedef struct {
    Lock lock;
    LIST(Halving *) made;
} Halvings;

void pp_halvings_init(Halvings *halvings);
void pp_halvings_free(Halvings *halvings);

/* Designs each once, on any thread. `rate` is `new_rate` times a power of two. NULL on failure. */
const Halving *pp_halving_for(Halvings *halvings, const Kernels *kernels, Player player, uint32_t rate,
                              uint32_t new_rate, Error *error);

#endif
