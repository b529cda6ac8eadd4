#include "dsp/prediction.h"

#include "base/bytes.h"

static void raise_order(Predictor *predictor, double reflection)
{
    const Predictor lower = *predictor;
    predictor->order++;
    for (size_t k = 1; k <= predictor->order; k++)
        predictor->error_filter[k] += reflection * lower.error_filter[predictor->order - k];
}

/* Each step raises the order by one, with the reflection that leaves the least error forwards and backwards in time.
 * forward[i + 1] and backward[i] are the errors at the two ends of the same stretch of samples. */
Predictor pp_predictor_from_samples(const Kernels *kernels, const double *samples, size_t count, size_t order)
{
    _Alignas(64) double forward[MAX_BURG_LENGTH], backward[MAX_BURG_LENGTH];
    memcpy(forward, samples, count * sizeof *samples);
    memcpy(backward, samples, count * sizeof *samples);

    /* Below this only rounding error is left, and fitting that would make the filter fragile. */
    const double negligible = kernels->dot(samples, samples, count) * 1e-14;

    Predictor predictor = {.error_filter = {1}};
    for (size_t step = 1; step <= MIN(order, count / 2); step++) {
        const double *const ahead = forward + 1;
        const size_t length = count - step;
        const double energy = kernels->dot(ahead, ahead, length) + kernels->dot(backward, backward, length);
        if (!(energy > negligible))
            break;

        const double reflection = -2 * kernels->dot(ahead, backward, length) / energy;
        kernels->reflect(forward, backward, length, reflection);
        raise_order(&predictor, reflection);
    }
    return predictor;
}

Predictor pp_predictor_from_lags(const double *lags, size_t order)
{
    Predictor predictor = {.error_filter = {1}};
    double error = lags[0];
    while (predictor.order < order && error > 0) {
        double unexplained = 0;
        for (size_t k = 0; k <= predictor.order; k++)
            unexplained += predictor.error_filter[k] * lags[predictor.order + 1 - k];

        const double reflection = -unexplained / error;
        raise_order(&predictor, reflection);
        error *= 1 - reflection * reflection;
    }
    return predictor;
}

void pp_predict(const Predictor *predictor, double *samples, size_t count)
{
    /* Oldest first, so that only the last step of each sum waits for the sample before. */
    for (double *next = samples; next < samples + count; next++) {
        double sum = 0;
        for (size_t k = predictor->order; k > 0; k--)
            sum -= predictor->error_filter[k] * *(next - k);
        *next = sum;
    }
}
