/* An orthonormal basis that contains a given unit vector q.
 *
 * With s the sign of q[0] and v = q + s e0, the matrix P = v v' / (q[0] + s) - s I is symmetric and its own inverse,
 * and its first column is q. The other columns span everything perpendicular to q. The sign keeps the divisor at 1 or
 * more in size, so no q is singular. */
#ifndef PP_FILTER_HOUSEHOLDER_H
#define PP_FILTER_HOUSEHOLDER_H

#include <stddef.h>

/* Replaces the `size` values of x, which lie `stride` apart, by P x. Given a unit axis, that is a basis vector. */
void pp_householder_apply(const double *q, size_t size, double *x, size_t stride);

#endif
