/* Cosines and sines of 2 pi step / size in double precision, from a table of one quadrant. */
#ifndef PP_DSP_CIRCLE_H
#define PP_DSP_CIRCLE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t size;
    double *quadrant;
} Circle;

/* `size` is a power of two from 4. False when out of memory. */
bool pp_circle_init(Circle *circle, size_t size);
void pp_circle_free(Circle *circle);

static inline double circle_cos(const Circle *circle, size_t step)
{
    const size_t half = circle->size / 2;
    step &= circle->size - 1;
    if (step > half)
        step = circle->size - step;
    if (step > half / 2)
        return -circle->quadrant[half - step];
    return circle->quadrant[step];
}

static inline double circle_sin(const Circle *circle, size_t step)
{
    return circle_cos(circle, step + circle->size / 4 * 3);
}

#endif
