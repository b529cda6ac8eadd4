/* The Kaiser window. It comes from a power series, so it is the same on every system. */
#ifndef PP_RESAMPLE_KAISER_H
#define PP_RESAMPLE_KAISER_H

/* The Bessel function I0 of beta sqrt(1 - position^2), for a position from -1 to 1. It is not normalised. */
static inline double kaiser(double beta, double position)
{
    const double quarter_square = beta * beta * (1 - position * position) / 4;
    double sum = 1, term = 1;
    for (unsigned k = 1; term > sum * 1e-17; k++) {
        term *= quarter_square / (k * k);
        sum += term;
    }
    return sum;
}

#endif
