#include "dsp/real_fft.h"

#include "dsp/circle.h"

#include <stdlib.h>

typedef struct {
    double re, im;
} Point;

static void put_in_bit_reversed_order(Point *points, size_t count)
{
    for (size_t i = 0, reversed = 0; i < count; i++) {
        if (i < reversed) {
            const Point held = points[i];
            points[i] = points[reversed];
            points[reversed] = held;
        }

        /* Adds one to `reversed`, with the carry running downwards. */
        size_t bit = count / 2;
        for (; reversed & bit; bit /= 2)
            reversed ^= bit;
        reversed |= bit;
    }
}

/* `direction` is the sign of the exponent. */
static void complex_fft(Point *points, size_t count, const Circle *circle, double direction)
{
    put_in_bit_reversed_order(points, count);

    for (size_t half = 1; half < count; half *= 2) {
        const size_t stride = circle->size / (2 * half);
        for (Point *low = points; low < points + count; low += 2 * half) {
            for (size_t i = 0; i < half; i++) {
                const Point w = {circle_cos(circle, i * stride), direction * circle_sin(circle, i * stride)};
                const Point a = low[i], b = low[i + half];
                const Point turned = {b.re * w.re - b.im * w.im, b.re * w.im + b.im * w.re};
                low[i] = (Point){a.re + turned.re, a.im + turned.im};
                low[i + half] = (Point){a.re - turned.re, a.im - turned.im};
            }
        }
    }
}

/* The even samples ride as real parts and the odd as imaginary, so Z = E + j O. Both are spectra of real signals:
 * with M = conj(Z[count - k]), E = (Z + M) / 2 and O = (Z - M) / 2j, and the whole is X = E + w^k O. Solving for Z
 * gives the same form with j w^k conjugated, so one loop serves both directions. */
static void untangle(Point *points, size_t count, const Circle *circle, double direction)
{
    for (size_t k = 1; k <= count / 2; k++) {
        const Point z = points[k], mirror = points[count - k];
        const Point even = {(z.re + mirror.re) / 2, (z.im - mirror.im) / 2};
        const Point rest = {(z.re - mirror.re) / 2, (z.im + mirror.im) / 2};
        const Point w = {-circle_sin(circle, k), direction * circle_cos(circle, k)};
        const Point odd = {rest.re * w.re - rest.im * w.im, rest.re * w.im + rest.im * w.re};
        points[k] = (Point){even.re + odd.re, even.im + odd.im};
        points[count - k] = (Point){even.re - odd.re, odd.im - even.im};
    }

    /* DC and Nyquist are both real, and share the first point. */
    const double share = direction < 0 ? 1 : 0.5;
    points[0] = (Point){(points[0].re + points[0].im) * share, (points[0].re - points[0].im) * share};
}

bool pp_real_fft(double *data, size_t size)
{
    Circle circle;
    if (!pp_circle_init(&circle, size))
        return false;

    complex_fft((Point *)data, size / 2, &circle, -1);
    untangle((Point *)data, size / 2, &circle, -1);
    pp_circle_free(&circle);
    return true;
}

bool pp_real_inverse_fft(double *data, size_t size)
{
    Circle circle;
    if (!pp_circle_init(&circle, size))
        return false;

    untangle((Point *)data, size / 2, &circle, 1);
    complex_fft((Point *)data, size / 2, &circle, 1);
    for (size_t i = 0; i < size; i++)
        data[i] *= 2 / (double)size;
    pp_circle_free(&circle);
    return true;
}

double *pp_gains_of_taps(const double *taps, size_t count, size_t size)
{
    double *gains = calloc(size + 1, sizeof *gains);
    if (!gains)
        return NULL;

    /* The centre tap goes to time 0, and those before it wrap round to the end. */
    for (size_t i = 0; i < count; i++)
        gains[(i + size - count / 2) & (size - 1)] = taps[i];
    if (!pp_real_fft(gains, size)) {
        free(gains);
        return NULL;
    }

    /* The imaginary parts are zero but for rounding; see convolver.h. */
    const double nyquist = gains[1];
    for (size_t bin = 1; bin < size / 2; bin++)
        gains[bin] = gains[2 * bin];
    gains[size / 2] = nyquist;
    return gains;
}

bool pp_taps_of_gains(double *gains, size_t size)
{
    const double nyquist = gains[size / 2];
    for (size_t bin = size / 2 - 1; bin > 0; bin--) {
        gains[2 * bin] = gains[bin];
        gains[2 * bin + 1] = 0;
    }
    gains[1] = nyquist;
    return pp_real_inverse_fft(gains, size);
}
