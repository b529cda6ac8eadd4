/* Audio as floats, with each channel in an array of its own. */
#ifndef PP_DSP_PLANES_H
#define PP_DSP_PLANES_H

#include <stddef.h>
#include <string.h>

/* One channel or a pair; `right` is NULL for one. */
typedef struct {
    float *left, *right;
} Planes;

static inline Planes planes_at(Planes planes, ptrdiff_t frame)
{
    return (Planes){planes.left + frame, planes.right ? planes.right + frame : NULL};
}

static inline void planes_copy(Planes to, Planes from, size_t count)
{
    memcpy(to.left, from.left, count * sizeof(float));
    if (to.right && from.right)
        memcpy(to.right, from.right, count * sizeof(float));
}

static inline void planes_clear(Planes planes, size_t count)
{
    memset(planes.left, 0, count * sizeof(float));
    if (planes.right)
        memset(planes.right, 0, count * sizeof(float));
}

#endif
