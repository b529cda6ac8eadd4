#include "filter/householder.h"

#include <math.h>

void pp_householder_apply(const double *q, size_t size, double *x, size_t stride)
{
    const double sign = copysign(1, q[0]);

    /* v' x / (q[0] + s) */
    double along = sign * x[0];
    for (size_t i = 0; i < size; i++)
        along += q[i] * x[i * stride];
    along /= q[0] + sign;

    for (size_t i = 0; i < size; i++)
        x[i * stride] = along * q[i] - sign * x[i * stride];
    x[0] += along * sign;
}
