/* The parallel LCG and the fixed-point TPDF dither that every level must reproduce.
 *
 * One state s gives four numbers a frame, r[i] = s * LCG[i] mod 2^32, none of which waits for another; the next state
 * is r[0] + 1. The left or only channel takes r[0] and r[2], and the right r[1] and r[3]. */
#ifndef PP_DSP_DITHER_H
#define PP_DSP_DITHER_H

#include <stdint.h>

#define LCG_0 0xD688014Du
#define LCG_1 0xDB71F7BDu
#define LCG_2 0xE05F354Du
#define LCG_3 0xE54C7F35u

/* Dither and rounding add less than 1.5 LSB, so this is the largest level that cannot pass 32767. */
#define DITHER_PEAK 32766

/* Levels are held with 15 bits below the LSB. The top 15 bits of two random numbers then sum to a triangle from 0 to
 * 2 LSB. The offset centres it (less 1 LSB) and turns the final shift into rounding (plus half an LSB). */
enum { DITHER_FRACTION = 15, DITHER_OFFSET = 1 - (1 << (DITHER_FRACTION - 1)) };
#define DITHER_UNIT ((float)(1 << DITHER_FRACTION))

static inline int16_t dither_sample(float fixed_level, uint32_t first, uint32_t second)
{
    const uint32_t noise = (first >> (32 - DITHER_FRACTION)) + (second >> (32 - DITHER_FRACTION));
    return (int16_t)(((int32_t)fixed_level + (int32_t)noise + DITHER_OFFSET) >> DITHER_FRACTION);
}

#endif
