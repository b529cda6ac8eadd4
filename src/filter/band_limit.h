/* A linear-phase FIR with the magnitude of a Butterworth high-pass, low-pass or both. */
#ifndef PP_FILTER_BAND_LIMIT_H
#define PP_FILTER_BAND_LIMIT_H

#include "filter/taps.h"

#include <pipeprep/butterworth.h>

/* The promised accuracy, wherever the magnitude is above -20 dB. */
#define BAND_LIMIT_TOLERANCE_DB 0.1

typedef struct {
    double hz; /* 0 for none */
    unsigned order;
} Cutoff;

typedef struct {
    Cutoff highpass, lowpass;
} BandLimit;

static inline bool band_is_limited(const BandLimit *limit)
{
    return limit->highpass.hz > 0 || limit->lowpass.hz > 0;
}

static inline bool same_band_limit(const BandLimit *a, const BandLimit *b)
{
    const bool same_highpass = a->highpass.hz == b->highpass.hz && a->highpass.order == b->highpass.order;
    const bool same_lowpass = a->lowpass.hz == b->lowpass.hz && a->lowpass.order == b->lowpass.order;
    return same_highpass && same_lowpass;
}

/* What can be checked without knowing the rate. Messages name the option. */
bool pp_band_limit_check(const BandLimit *limit, Error *error);

/* About the shortest kernel within the tolerance, or else `most_taps`. `error_db` is what it reaches. */
bool pp_design_band_limit(const BandLimit *limit, uint32_t rate, size_t most_taps, Taps *taps, double *error_db,
                          Error *error);

#endif
