/* The kernels that run once along the audio: unpacking, the peak search and dither. */
#include "dsp/dither.h"
#include "dsp/hash_kernels.h"
#include "dsp/scalar.h"
#include "dsp/vector/vocabulary.h"

#define EVEN(i) (2 * (i))
#define ODD(i) (2 * (i) + 1)

INLINE Floats every_other(Floats early, Floats late, bool odd)
{
#if LANES == 8
    /* GCC would use two slow permutes across the halves for each, where one quick one does. */
    const Floats mixed = odd ? _mm256_shuffle_ps(early, late, 0xDD) : _mm256_shuffle_ps(early, late, 0x88);
    return (Floats)_mm256_permute4x64_pd((__m256d)mixed, 0xD8);
#else
    return odd ? SHUFFLE(early, late, ODD) : SHUFFLE(early, late, EVEN);
#endif
}

INLINE Floats load_samples(const uint8_t *from, PcmEncoding encoding)
{
    if (encoding == PCM_F32)
        return load(from);
    if (encoding == PCM_S16) {
        Shorts narrow;
        memcpy(&narrow, from, sizeof narrow);
        return __builtin_convertvector(__builtin_convertvector(narrow, Ints), Floats) * 0x1p-15f;
    }
    const Ints wide = encoding == PCM_S24 ? load_24_bit(from) : (Ints)load(from);
    return __builtin_convertvector(wide, Floats) * PCM_INT32_UNIT;
}

/* A frame of stereo is two neighbouring samples, so two vectors of samples unzip into one of each channel. */
INLINE void unpack_as(PcmEncoding encoding, const uint8_t *from, size_t count, float *left, float *right)
{
    const size_t step = LANES * pcm_width(encoding);
    if (!right) {
        for (size_t i = 0; i < count; i += LANES, from += step)
            store(left + i, load_samples(from, encoding));
        return;
    }
    for (size_t i = 0; i < count; i += LANES, from += 2 * step) {
        const Floats early = load_samples(from, encoding), late = load_samples(from + step, encoding);
        store(left + i, every_other(early, late, false));
        store(right + i, every_other(early, late, true));
    }
}

static void unpack(const Pcm *pcm, unsigned channel, size_t first, size_t count, float *left, float *right)
{
    size_t done = 0;
    if (pcm->channels == (right ? 2u : 1u) && pcm->frames - first > LANES) {
        /* A 24-bit load reads past its samples, so the audio's last frames are left to the scalar code. */
        done = MIN(count, pcm->frames - first - LANES) / LANES * LANES;
        const uint8_t *from = pcm->bytes + first * pcm->channels * pcm_width(pcm->encoding);
        switch (pcm->encoding) {
        case PCM_S16: unpack_as(PCM_S16, from, done, left, right); break;
        case PCM_S24: unpack_as(PCM_S24, from, done, left, right); break;
        case PCM_S32: unpack_as(PCM_S32, from, done, left, right); break;
        case PCM_F32: unpack_as(PCM_F32, from, done, left, right); break;
        }
    }
    pp_scalar_unpack(pcm, channel, first + done, count - done, left + done, right ? right + done : NULL);
}

/* Two running maxima, so that neither waits on the other. `to` may be NULL. */
INLINE float scan(float *to, const float *from, size_t count)
{
    Floats even = {0}, odd = {0};
    size_t i = 0;
    for (; i + 2 * (size_t)LANES <= count; i += 2 * (size_t)LANES) {
        const Floats early = load(from + i), late = load(from + i + LANES);
        even = larger(even, magnitude(early));
        odd = larger(odd, magnitude(late));
        if (to) {
            store(to + i, early);
            store(to + i + LANES, late);
        }
    }
    if (to && i < count)
        memcpy(to + i, from + i, (count - i) * sizeof *to);
    float peak = pp_scalar_peak(from + i, count - i);
    even = larger(even, odd);
    for (size_t lane = 0; lane < LANES; lane++)
        peak = MAX(peak, even[lane]);
    return peak;
}

__attribute__((nonnull)) static float copy_with_peak(float *to, const float *from, size_t count)
{
    return scan(to, from, count);
}

static float peak(const float *samples, size_t count)
{
    return scan(NULL, samples, count);
}

/* The dithered level, still with its fraction. */
INLINE Ints add_noise(const float *samples, float gain, Words first, Words second)
{
    const Words noise = (first >> (32 - DITHER_FRACTION)) + (second >> (32 - DITHER_FRACTION));
    return __builtin_convertvector(load(samples) * gain, Ints) + (Ints)noise + DITHER_OFFSET;
}

/* Lane i holds the state of frame i, and every lane jumps LANES frames a step, so the noise is the scalar code's.
 * A stereo frame is one 32-bit lane, left in its low half, which interleaves the output without a shuffle. */
static uint32_t dither(const float *left, const float *right, size_t count, float gain, uint32_t state, int16_t *pcm)
{
    Words states = {0};
    uint32_t jump_factor = 1, jump_offset = 0;
    for (size_t lane = 0; lane < LANES; lane++) {
        states[lane] = state * jump_factor + jump_offset;
        jump_factor *= LCG_0;
        jump_offset = jump_offset * LCG_0 + 1;
    }
    const float fixed_gain = gain * DITHER_UNIT;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES, states = states * jump_factor + jump_offset) {
        const Ints low = add_noise(left + i, fixed_gain, states * LCG_0, states * LCG_2) >> DITHER_FRACTION;
        if (right) {
            const Words high = (Words)add_noise(right + i, fixed_gain, states * LCG_1, states * LCG_3);
            store(pcm + 2 * i, (Floats)(((Words)low & 0xFFFFu) | (high << (16 - DITHER_FRACTION) & 0xFFFF0000u)));
        } else {
            const Shorts narrow = __builtin_convertvector(low, Shorts);
            memcpy(pcm + i, &narrow, sizeof narrow);
        }
    }
    return pp_scalar_dither(left + i, right ? right + i : NULL, count - i, gain, states[0], pcm + (right ? 2 : 1) * i);
}

const Kernels AT_LEVEL(pp_kernels) = {
    .level = LEVEL,
    .lanes = LANES,
    .unpack = unpack,
    .filter_pair = AT_LEVEL(pp_filter_pair),
    .filter_single = AT_LEVEL(pp_filter_single),
    .copy_with_peak = copy_with_peak,
    .peak = peak,
    .dither = dither,
    .dot = AT_LEVEL(pp_dot),
    .prediction_errors = AT_LEVEL(pp_prediction_errors),
    HASH_KERNELS,
};
