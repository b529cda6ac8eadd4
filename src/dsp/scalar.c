#include "dsp/scalar.h"

#include "dsp/dither.h"

#include <math.h>

#define XXH_VECTOR 0 /* XXH_SCALAR */
#include "dsp/hash_kernels.h"

void pp_scalar_unpack(const Pcm *pcm, unsigned channel, size_t first, size_t count, float *left, float *right)
{
    for (size_t i = 0; i < count; i++) {
        const size_t index = (first + i) * pcm->channels + channel;
        left[i] = pcm_sample(pcm->bytes, pcm->encoding, index);
        if (right)
            right[i] = pcm_sample(pcm->bytes, pcm->encoding, index + 1);
    }
}

float pp_scalar_peak(const float *samples, size_t count)
{
    float peak = 0;
    for (size_t i = 0; i < count; i++)
        peak = MAX(peak, fabsf(samples[i]));
    return peak;
}

static float copy_with_peak(float *to, const float *from, size_t count)
{
    memmove(to, from, count * sizeof *to);
    return pp_scalar_peak(to, count);
}

uint32_t pp_scalar_dither(const float *left, const float *right, size_t count, float gain, uint32_t state, int16_t *pcm)
{
    gain *= DITHER_UNIT;
    for (size_t i = 0; i < count; i++) {
        *pcm++ = dither_sample(left[i] * gain, state * LCG_0, state * LCG_2);
        if (right)
            *pcm++ = dither_sample(right[i] * gain, state * LCG_1, state * LCG_3);
        state = state * LCG_0 + 1;
    }
    return state;
}

double pp_scalar_dot(const double *a, const double *b, size_t count)
{
    double sums[DOT_SUMS] = {0};
    size_t i = 0;
    for (; i + DOT_SUMS <= count; i += DOT_SUMS)
        for (size_t k = 0; k < DOT_SUMS; k++)
            sums[k] += a[i + k] * b[i + k];
    return finish_dot(sums, a + i, b + i, count - i);
}

void pp_scalar_reflect(double *forward, double *backward, size_t count, double reflection)
{
    for (size_t i = 0; i < count; i++) {
        const double ahead = forward[i + 1], behind = backward[i];
        forward[i] = ahead + reflection * behind;
        backward[i] = behind + reflection * ahead;
    }
}

static void prediction_errors(const float *samples, size_t count, const float *filter, size_t order, float *errors)
{
    for (size_t i = 0; i < count; i++) {
        errors[i] = 0;
        for (size_t k = 0; k <= order; k++)
            errors[i] += filter[k] * *(samples + i - k);
    }
}

void pp_scalar_fft(const FftPlan *plan, float *re, float *im, size_t n)
{
    if (n == 1)
        return;

    const size_t half = n / 2;
    const float *w = plan->radix2[log2_of(n)];
    for (size_t i = 0; i < half; i++, w += 2) {
        const float difference_re = re[i] - re[i + half], difference_im = im[i] - im[i + half];
        re[i] += re[i + half];
        im[i] += im[i + half];
        re[i + half] = difference_re * w[0] - difference_im * w[1];
        im[i + half] = difference_re * w[1] + difference_im * w[0];
    }

    pp_scalar_fft(plan, re, im, half);
    pp_scalar_fft(plan, re + half, im + half, half);
}

void pp_scalar_inverse_fft(const FftPlan *plan, float *re, float *im, size_t n)
{
    if (n == 1)
        return;

    const size_t half = n / 2;
    pp_scalar_inverse_fft(plan, re, im, half);
    pp_scalar_inverse_fft(plan, re + half, im + half, half);

    const float *w = plan->radix2[log2_of(n)];
    for (size_t i = 0; i < half; i++, w += 2) {
        const float turned_re = re[i + half] * w[0] + im[i + half] * w[1];
        const float turned_im = im[i + half] * w[0] - re[i + half] * w[1];
        re[i + half] = re[i] - turned_re;
        im[i + half] = im[i] - turned_im;
        re[i] += turned_re;
        im[i] += turned_im;
    }
}

static void sum_and_difference(float *pair)
{
    const float difference = pair[0] - pair[1];
    pair[0] += pair[1];
    pair[1] = difference;
}

/* The even bins are the real transform of the two halves' sum. The odd bins are the transform of their difference y,
 * shifted by half a bin; of those, bins 4 k + 1 are the complex transform of (y[i] - j y[i + n / 4]) w^i, and bins
 * 4 k + 3 are their conjugates. */
void pp_scalar_real_fft(const FftPlan *plan, float *samples, size_t n)
{
    for (; n > 2; n /= 2) {
        const size_t quarter = n / 4;
        float *const low = samples + quarter, *const re = low + quarter, *const im = re + quarter;
        const float *w = plan->radix2[log2_of(n)];
        for (size_t i = 0; i < quarter; i++, w += 2) {
            const float y_re = samples[i] - re[i], y_im = im[i] - low[i];
            samples[i] += re[i];
            low[i] += im[i];
            re[i] = y_re * w[0] - y_im * w[1];
            im[i] = y_re * w[1] + y_im * w[0];
        }
        pp_scalar_fft(plan, re, im, quarter);
    }
    sum_and_difference(samples);
}

void pp_scalar_real_inverse_fft(const FftPlan *plan, float *samples, size_t n)
{
    sum_and_difference(samples);
    for (size_t quarter = 1; quarter <= n / 4; quarter *= 2) {
        float *const low = samples + quarter, *const re = low + quarter, *const im = re + quarter;
        pp_scalar_inverse_fft(plan, re, im, quarter);
        const float *w = plan->radix2[log2_of(4 * quarter)];
        for (size_t i = 0; i < quarter; i++, w += 2) {
            const float y_re = re[i] * w[0] + im[i] * w[1], y_im = im[i] * w[0] - re[i] * w[1];
            re[i] = samples[i] - y_re;
            im[i] = low[i] + y_im;
            samples[i] += y_re;
            low[i] -= y_im;
        }
    }
}

static void multiply(float *values, const float *gains, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] *= gains[i];
}

static float filter_pair(const FftPlan *plan, const float *gains, Planes block, const Kept *kept,
                         const Upcoming *upcoming)
{
    (void)upcoming;
    pp_scalar_fft(plan, block.left, block.right, plan->size);
    multiply(block.left, gains, plan->size);
    multiply(block.right, gains, plan->size);
    pp_scalar_inverse_fft(plan, block.left, block.right, plan->size);

    const float left = copy_with_peak(kept->to.left, block.left + kept->first, kept->count);
    const float right = copy_with_peak(kept->to.right, block.right + kept->first, kept->count);
    return MAX(left, right);
}

static void filter_single(const FftPlan *plan, const float *gains, float *samples, const Upcoming *upcoming)
{
    (void)upcoming;
    pp_scalar_real_fft(plan, samples, plan->size);

    /* A bin's real and imaginary parts lie a quarter apart, and share a gain. */
    multiply(samples, gains, 2);
    for (size_t quarter = 1; quarter <= plan->size / 4; quarter *= 2) {
        multiply(samples + 2 * quarter, gains + 2 * quarter, quarter);
        multiply(samples + 3 * quarter, gains + 2 * quarter, quarter);
    }

    pp_scalar_real_inverse_fft(plan, samples, plan->size);
}

static float weigh(const Weighting *weighting, float state[WEIGHTING_STATES], float sample)
{
    for (size_t i = 0; i < WEIGHTING_HIGHPASSES; i++) {
        const float change = sample - state[i];
        state[i] = sample;
        sample = change + weighting->highpass_poles[i] * state[i + 1];
    }

    const float smoothed = sample + weighting->lowpass_zero * state[4];
    state[4] = sample;
    state[5] = smoothed + weighting->lowpass_pole * state[5];
    state[6] = state[5] + weighting->lowpass_pole * state[6];
    return state[6];
}

static void weigh_rows(const Weighting *weighting, WeightedRows *rows)
{
    for (size_t row = 0; row < WEIGHTED_ROWS; row++) {
        float state[WEIGHTING_STATES];
        for (size_t i = 0; i < WEIGHTING_STATES; i++)
            state[i] = rows->states[i][row];

        float energy = 0;
        for (size_t at = 0; at < WEIGHTED_RUN; at++) {
            const float weighted = weigh(weighting, state, rows->samples[row][at]);
            energy += weighted * weighted;
        }

        for (size_t i = 0; i < WEIGHTING_STATES; i++)
            rows->states[i][row] = state[i];
        rows->energies[row] = energy;
    }
}

const Kernels pp_kernels_scalar = {
    .level = PIPEPREP_CPU_SCALAR,
    .lanes = 1,
    .unpack = pp_scalar_unpack,
    .filter_pair = filter_pair,
    .filter_single = filter_single,
    .copy_with_peak = copy_with_peak,
    .peak = pp_scalar_peak,
    .dither = pp_scalar_dither,
    .dot = pp_scalar_dot,
    .reflect = pp_scalar_reflect,
    .prediction_errors = prediction_errors,
    .weigh_rows = weigh_rows,
    HASH_KERNELS,
};
