#include "dsp/prediction.h"

#include "base/bytes.h"

/* Two lanes is what every processor has. Four sums of them hide the adder's latency, in a fixed order. */
typedef double Pair __attribute__((vector_size(16)));

static inline Pair load_pair(const double *from)
{
    Pair value;
    memcpy(&value, from, sizeof value);
    return value;
}

double pp_dot(const double *a, const double *b, size_t count)
{
    Pair first = {0}, second = {0}, third = {0}, fourth = {0};
    size_t i = 0;
    for (; i + 8 <= count; i += 8) {
        first += load_pair(a + i) * load_pair(b + i);
        second += load_pair(a + i + 2) * load_pair(b + i + 2);
        third += load_pair(a + i + 4) * load_pair(b + i + 4);
        fourth += load_pair(a + i + 6) * load_pair(b + i + 6);
    }
    first = (first + second) + (third + fourth);
    double sum = first[0] + first[1];
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static void raise_order(Predictor *predictor, double reflection)
{
    const Predictor lower = *predictor;
    predictor->order++;
    for (size_t k = 1; k <= predictor->order; k++)
        predictor->error_filter[k] += reflection * lower.error_filter[predictor->order - k];
}

Predictor pp_predictor_from_samples(const double *samples, size_t count, size_t order)
{
    Predictor predictor = {.error_filter = {1}};
    double forward[MAX_BURG_LENGTH], backward[MAX_BURG_LENGTH];
    memcpy(forward, samples, count * sizeof *samples);
    memcpy(backward, samples, count * sizeof *samples);
    /* Below this only rounding error is left, and fitting that would make the filter fragile. */
    const double negligible = pp_dot(samples, samples, count) * 1e-14;
    for (size_t step = 1; step <= order && 2 * step <= count; step++) {
        double *const ahead = forward + step;
        const size_t length = count - step;
        const double energy = pp_dot(ahead, ahead, length) + pp_dot(backward, backward, length);
        if (!(energy > negligible))
            break;
        const double reflection = -2 * pp_dot(ahead, backward, length) / energy;
        for (size_t i = 0; i < length; i++) {
            const double error = ahead[i];
            ahead[i] += reflection * backward[i];
            backward[i] += reflection * error;
        }
        raise_order(&predictor, reflection);
    }
    return predictor;
}

Predictor pp_predictor_from_lags(const double *lags, size_t order)
{
    Predictor predictor = {.error_filter = {1}};
    for (double error = lags[0]; predictor.order < order && error > 0;) {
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
    double weights[MAX_PREDICTION_ORDER];
    for (size_t k = 0; k < predictor->order; k++)
        weights[k] = -predictor->error_filter[predictor->order - k];
    for (size_t i = 0; i < count; i++)
        samples[i] = pp_dot(weights, samples + i - predictor->order, predictor->order);
}
