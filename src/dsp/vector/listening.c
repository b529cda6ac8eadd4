/* The kernels behind linear prediction. They are compiled without fused multiply-adds and keep the scalar code's
 * order of additions, so every level gives the same bits and makes the same choices. */
#include "dsp/scalar.h"
#include "dsp/vector/vocabulary.h"

typedef double Doubles __attribute__((vector_size(4 * LANES)));

enum { DOUBLE_LANES = LANES / 2, RUN_VECTORS = PREDICTION_RUN / LANES };

/* Product i goes to running sum i mod DOT_SUMS, however many of those a vector holds. */
double AT_LEVEL(pp_dot)(const double *a, const double *b, size_t count)
{
    Doubles sums[DOT_SUMS / DOUBLE_LANES] = {0};
    size_t i = 0;
    for (; i + DOT_SUMS <= count; i += DOT_SUMS) {
#pragma GCC unroll 8
        for (size_t k = 0; k < COUNT_OF(sums); k++)
            sums[k] += (Doubles)load(a + i + k * DOUBLE_LANES) * (Doubles)load(b + i + k * DOUBLE_LANES);
    }

    double flat[DOT_SUMS];
#pragma GCC unroll 8
    for (size_t k = 0; k < COUNT_OF(sums); k++)
        store(flat + k * DOUBLE_LANES, (Floats)sums[k]);
    return finish_dot(flat, a + i, b + i, count - i);
}

void AT_LEVEL(pp_reflect)(double *forward, double *backward, size_t count, double reflection)
{
    const size_t done = count / DOUBLE_LANES * DOUBLE_LANES;
    for (size_t i = 0; i < done; i += DOUBLE_LANES) {
        const Doubles ahead = (Doubles)load(forward + i + 1), behind = (Doubles)load(backward + i);
        store(forward + i, (Floats)(ahead + reflection * behind));
        store(backward + i, (Floats)(behind + reflection * ahead));
    }
    pp_scalar_reflect(forward + done, backward + done, count - done, reflection);
}

/* Each lane is one output sample, so the taps are added in the same order at any width. */
void AT_LEVEL(pp_prediction_errors)(const float *samples, size_t count, const float *filter, size_t order,
                                    float *errors)
{
    for (size_t first = 0; first < count; first += PREDICTION_RUN) {
        Floats sums[RUN_VECTORS] = {0};
        for (size_t k = 0; k <= order; k++) {
#pragma GCC unroll 8
            for (size_t i = 0; i < RUN_VECTORS; i++)
                sums[i] += filter[k] * load(samples + first + i * LANES - k);
        }

#pragma GCC unroll 8
        for (size_t i = 0; i < RUN_VECTORS; i++)
            store(errors + first + i * LANES, sums[i]);
    }
}
