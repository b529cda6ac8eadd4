/* A-weighting as a chain of one-pole filters, which every level must reproduce bit for bit.
 *
 * Each output of such a filter waits for the one before, so one signal cannot fill a vector. Instead the lanes hold
 * WEIGHTED_ROWS signals, which are different stretches of a file. */
#ifndef PP_DSP_WEIGHTING_H
#define PP_DSP_WEIGHTING_H

enum { WEIGHTED_ROWS = 16, WEIGHTED_RUN = 256, WEIGHTING_HIGHPASSES = 4, WEIGHTING_STATES = WEIGHTING_HIGHPASSES + 3 };

typedef struct {
    float highpass_poles[WEIGHTING_HIGHPASSES];
    float lowpass_pole, lowpass_zero; /* the pole is double */
} Weighting;

typedef struct {
    _Alignas(64) float samples[WEIGHTED_ROWS][WEIGHTED_RUN];

    /* Kept from run to run: the last input, and then the last output of each filter. */
    float states[WEIGHTING_STATES][WEIGHTED_ROWS];

    float energies[WEIGHTED_ROWS]; /* the sum of each row's squares, once weighted */
} WeightedRows;

#endif
