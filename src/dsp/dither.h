/* The random numbers and the fixed-point dither that every level must reproduce.
 *
 * Why the noise is triangular. Plain rounding makes an error that follows the signal, which is heard as distortion.
 * Adding one uniform number, 1 LSB wide, gives the error a mean of 0 at every signal level, but its power still swings
 * between 0 and 1/4 LSB^2, so the hiss would rise and fall with a dying note. The sum of two such numbers has a
 * triangular distribution (TPDF), 2 LSB wide. With it the mean is 0 and the power 1/4 LSB^2, whatever the signal does.
 *
 * Where the numbers come from. A linear congruential generator (LCG) has a state s, and a frame needs four numbers.
 * They are r[i] = s * LCG_i mod 2^32, so none waits for another, and the next state is r[0] + 1. The left or only
 * channel takes r[0] and r[2], and the right r[1] and r[3].
 *
 * What the multipliers must satisfy:
 * - LCG_0 is 1 mod 4. With an odd increment, the state then passes through all 2^32 values before it repeats.
 * - Every multiplier is odd. It then maps the states one to one, so each r[i] is exactly uniform.
 * - No two are nearly in a small ratio: p LCG_i + q LCG_k = 0 mod 2^32 must have no small solution p, q. All pairs
 *   (r[i], r[k]) would otherwise lie on a few lines, and their sum would be no triangle.
 * Bit b of any of these numbers repeats every 2^(b + 1) frames, so only the top bits are used. */
#ifndef PP_DSP_DITHER_H
#define PP_DSP_DITHER_H

#include <stdint.h>

#define LCG_0 0xD688014Du
#define LCG_1 0xDB71F7BDu
#define LCG_2 0xE05F354Du
#define LCG_3 0xE54C7F35u

/* Turns r[0] back into the state. */
#define LCG_0_INVERSE 0xA86B1F85u
_Static_assert((LCG_0 * LCG_0_INVERSE) == 1, "the inverse must match its multiplier");

/* Dither and rounding add less than 1.5 LSB, so this is the largest level that cannot pass 32767. */
#define DITHER_PEAK 32766

/* A sample is held as an integer with 15 bits below the LSB. The top 15 bits of two random numbers then sum to a
 * triangle from 0 to 2 LSB. The offset centres it (less 1 LSB) and turns the final shift into rounding (plus half). */
enum { DITHER_FRACTION = 15, DITHER_OFFSET = 1 - (1 << (DITHER_FRACTION - 1)) };
#define DITHER_UNIT ((float)(1 << DITHER_FRACTION))

/* `scaled` is the sample in LSB, times DITHER_UNIT. */
static inline int16_t dither_sample(float scaled, uint32_t first, uint32_t second)
{
    const uint32_t noise = (first >> (32 - DITHER_FRACTION)) + (second >> (32 - DITHER_FRACTION));
    return (int16_t)(((int32_t)scaled + (int32_t)noise + DITHER_OFFSET) >> DITHER_FRACTION);
}

#endif
