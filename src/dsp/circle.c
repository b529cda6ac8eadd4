#include "dsp/circle.h"

#include <math.h>
#include <stdlib.h>

bool pp_circle_init(Circle *circle, size_t size)
{
    const size_t quarter = size / 4;
    *circle = (Circle){size, malloc((quarter + 1) * sizeof(double))};
    if (!circle->quadrant)
        return false;

    for (size_t step = 0; step <= quarter; step++)
        circle->quadrant[step] = sin(2 * M_PI * (double)(quarter - step) / (double)size);
    return true;
}

void pp_circle_free(Circle *circle)
{
    free(circle->quadrant);
    circle->quadrant = NULL;
}
