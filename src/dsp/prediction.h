/* Linear prediction. It gives the same bits at every level. */
#ifndef PP_DSP_PREDICTION_H
#define PP_DSP_PREDICTION_H

#include "dsp/kernels.h"

enum { MAX_PREDICTION_ORDER = 32, MAX_BURG_LENGTH = 512 };

/* x[n] + sum of error_filter[k] x[n - k], for k from 1 to `order`, is what could not be predicted. */
typedef struct {
    size_t order;
    double error_filter[MAX_PREDICTION_ORDER + 1];
} Predictor;

/* Burg's method: needs no window, and its predictions never grow without bound. The order may come out lower. */
Predictor pp_predictor_from_samples(const Kernels *kernels, const double *samples, size_t count, size_t order);

/* The Levinson recursion on lags 0 to `order` of an autocorrelation. */
Predictor pp_predictor_from_lags(const double *lags, size_t order);

/* Fills samples[0] to samples[count - 1] from the `order` values before them. */
void pp_predict(const Predictor *predictor, double *samples, size_t count);

#endif
