/* Weighted least-squares design of a symmetric FIR, with its DC gain held exact. */
#ifndef PP_FILTER_LEAST_SQUARES_H
#define PP_FILTER_LEAST_SQUARES_H

#include "filter/taps.h"

/* Point i of the grid lies at i / (2 DESIGN_GRID) of the rate, so the last is Nyquist. */
enum { DESIGN_GRID = 1024 };

typedef struct {
    double gains[DESIGN_GRID + 1];   /* gains[0] is met exactly */
    double weights[DESIGN_GRID + 1]; /* positive; they multiply the error before it is squared */
} DesignGoal;

/* `count` is odd, from 3 to DESIGN_GRID / 2. */
bool pp_design_least_squares(const DesignGoal *goal, size_t count, Taps *taps, Error *error);

#endif
