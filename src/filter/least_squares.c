/* The gain is the sum of c[k] cos(k w), with c[0] the centre tap and c[k] twice tap k. Its DC gain is the sum of c,
 * which depends only on c's part along q = (1, 1 ...) / sqrt(n). In the Householder basis that contains q, the
 * constraint therefore fixes the first coordinate and leaves the others to plain least squares. */
#include "filter/least_squares.h"

#include "dsp/real_fft.h"
#include "dsp/scalar.h"
#include "filter/householder.h"

#include <math.h>
#include <stdlib.h>

enum { CIRCLE = 2 * DESIGN_GRID };

typedef struct {
    double power[CIRCLE], pull[CIRCLE]; /* cosine sums of weight^2, and of weight^2 * goal */
    double q[DESIGN_GRID / 2], coordinates[DESIGN_GRID / 2];
    double matrix[]; /* n by n */
} Equations;

/* A product of cosines is half the sum of two, so one transform gives every entry of the normal equations. */
static bool set_up(Equations *system, const DesignGoal *goal, size_t n, Error *error)
{
    for (size_t i = 0; i <= DESIGN_GRID; i++) {
        system->power[i] = goal->weights[i] * goal->weights[i];
        system->pull[i] = system->power[i] * goal->gains[i];
    }
    if (!pp_taps_of_gains(system->power, CIRCLE))
        return FAIL_MEMORY(error);
    if (!pp_taps_of_gains(system->pull, CIRCLE))
        return FAIL_MEMORY(error);

    for (size_t row = 0; row < n; row++) {
        system->q[row] = 1 / sqrt((double)n);
        for (size_t column = 0; column < n; column++) {
            const size_t difference = MAX(row, column) - MIN(row, column);
            system->matrix[row * n + column] = (system->power[row + column] + system->power[difference]) / 2;
        }
    }
    return true;
}

static void change_basis(Equations *system, size_t n)
{
    for (size_t row = 0; row < n; row++)
        pp_householder_apply(system->q, n, system->matrix + row * n, 1);
    for (size_t column = 0; column < n; column++)
        pp_householder_apply(system->q, n, system->matrix + column, n);
    pp_householder_apply(system->q, n, system->pull, 1);
}

/* Cholesky's method, in place, on `size` rows that lie `stride` apart. */
static void solve(double *matrix, size_t size, size_t stride, double *x)
{
    for (size_t i = 0; i < size; i++) {
        double *row = matrix + i * stride;
        for (size_t j = 0; j < i; j++)
            row[j] = (row[j] - pp_scalar_dot(row, matrix + j * stride, j)) / matrix[j * stride + j];
        row[i] = sqrt(row[i] - pp_scalar_dot(row, row, i));
        x[i] = (x[i] - pp_scalar_dot(row, x, i)) / row[i];
    }

    for (size_t i = size; i-- > 0;) {
        x[i] /= matrix[i * stride + i];
        for (size_t j = 0; j < i; j++)
            x[j] -= matrix[i * stride + j] * x[i];
    }
}

static void find_taps(Equations *system, size_t n, double dc_gain, Taps *taps)
{
    change_basis(system, n);

    /* The DC gain fixes the first coordinate, whose part in the other equations moves to their right-hand side. */
    double *c = system->coordinates;
    c[0] = dc_gain * system->q[0];
    for (size_t row = 1; row < n; row++)
        c[row] = system->pull[row] - system->matrix[row * n] * c[0];
    solve(system->matrix + n + 1, n - 1, n, c + 1);

    /* Back to the cosines, each of which is a pair of taps. */
    pp_householder_apply(system->q, n, c, 1);
    for (size_t k = 1; k < n; k++)
        c[k] /= 2;
    pp_taps_mirror(taps, c);
}

bool pp_design_least_squares(const DesignGoal *goal, size_t count, Taps *taps, Error *error)
{
    const size_t n = count / 2 + 1;
    Equations *system = calloc(1, sizeof *system + n * n * sizeof(double));
    if (!system)
        return FAIL_MEMORY(error);

    bool ok = set_up(system, goal, n, error);
    if (ok)
        ok = pp_taps_init(taps, count, error);
    if (ok)
        find_taps(system, n, goal->gains[0], taps);

    free(system);
    return ok;
}
