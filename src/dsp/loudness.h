/* How loud audio sounds, by A-weighting. The result has the same bits at every level. */
#ifndef PP_DSP_LOUDNESS_H
#define PP_DSP_LOUDNESS_H

#include "dsp/kernels.h"
#include "os/system.h"

/* A-weighted powers, averaged over the channels. A sine of 1 kHz at full scale has 0.5. */
typedef struct {
    double loudest; /* of any half second, or of the whole of a shorter file */
    double mean;
} Loudness;

/* `parts` hold different channels of one recording; interleaved audio is a single part. */
bool pp_measure_loudness(const Kernels *kernels, const Pcm *parts, size_t part_count, uint32_t rate, Block *room,
                         Loudness *loudness, Error *error);

/* The A-weighting of IEC 61672, as a factor on power. */
double pp_a_weight(double hz);

/* Its mean from 0 to half the rate, which is what it does to the power of white noise. */
double pp_a_weight_of_noise(uint32_t rate);

#endif
