/* One filter, ready to run. */
#ifndef PP_FILTER_DESIGN_H
#define PP_FILTER_DESIGN_H

#include "dsp/convolver.h"
#include "filter/band_limit.h"
#include "filter/player.h"

typedef struct {
    Player player;
    BandLimit limit;
    uint32_t rate;
} FilterSpec;

/* Clicks are listened for this many frames on each side of a loop point. */
enum { LISTEN_REACH = 416 };

/* For the short stretches around a loop point. */
typedef struct {
    Convolver filter;
    Convolver player; /* the interpolator's response, through which a click is heard */
} Probe;

typedef struct {
    FilterSpec spec;
    Taps taps;
    pipeprep_filter filter;
    char warning[200];

    Convolver pair, single;

    /* A loop's treatment is a choice, and rounding must not tip it: the samples would then differ between instruction
     * sets by far more than 1 LSB. So the frames that decide it always go through the baseline code. */
    Probe portable;
    Probe quick; /* with the instruction set in use, for loops that are nowhere near needing a choice */
} Design;

/* `custom` is used for PLAYER_CUSTOM. NULL on failure. */
Design *pp_design_new(const FilterSpec *spec, const Taps *custom, const Kernels *kernels, Error *error);

/* Prepares `single`, unless that has been done. */
bool pp_design_add_single(Design *design, Error *error);

/* The floats of scratch space that any of its convolvers needs. `single` must be prepared if it is to count. */
size_t pp_design_scratch(const Design *design, bool with_single);

void pp_design_free(Design *design);

#endif
