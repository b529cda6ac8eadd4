/* Unpacking and the peak search, and the table of all the kernels of this level. */
#include "dsp/hash_kernels.h"
#include "dsp/scalar.h"
#include "dsp/vector/vocabulary.h"

typedef struct {
    Floats left, right;
} Frames;

/* Where the three bytes of sample `lane` come from, for a byte shuffle that puts them at the top of that lane. */
#define SOURCE_BYTES(lane) (int32_t)(0x02010000u + 0x03030300u * (unsigned)(lane))

/* A byte shuffle gives zero for a source with this bit. */
enum { NO_SOURCE = 0x80 };

/* LANES packed 24-bit samples, each in the top of its lane. Reads a whole vector's worth of bytes. */
INLINE Ints load_24_bit(const uint8_t *from)
{
#if LANES == 16
    const Ints picks = {EACH_LANE(SOURCE_BYTES)};
    return (Ints)_mm512_maskz_permutexvar_epi8(0xEEEEEEEEEEEEEEEEu, (__m512i)picks, (__m512i)load(from));
#elif LANES == 8
    /* Bytes move only within each half, so the upper half is loaded where its samples start. */
    const Ints picks = (Ints){FOUR_FROM(SOURCE_BYTES, 0), FOUR_FROM(SOURCE_BYTES, 0)} | NO_SOURCE;
    const __m256i halves = _mm256_loadu2_m128i((const void *)(from + 12), (const void *)from);
    return (Ints)_mm256_shuffle_epi8(halves, (__m256i)picks);
#elif defined(__aarch64__)
    const Ints picks = (Ints){EACH_LANE(SOURCE_BYTES)} | NO_SOURCE;
    return (Ints)vqtbl1q_u8(vld1q_u8(from), (uint8x16_t)picks);
#else
    return (Ints)((Words){le32(from), le32(from + 3), le32(from + 6), le32(from + 9)} << 8);
#endif
}

INLINE Ints load_16_bit(const uint8_t *from)
{
    Shorts narrow;
    memcpy(&narrow, from, sizeof narrow);
#if defined(__aarch64__)
    /* GCC would widen one lane at a time. */
    return vmovl_s16(narrow);
#else
    return __builtin_convertvector(narrow, Ints);
#endif
}

INLINE Floats from_32_bit(Ints samples)
{
    return __builtin_convertvector(samples, Floats) * PCM_INT32_UNIT;
}

INLINE Floats load_samples(const uint8_t *from, PcmEncoding encoding)
{
    if (encoding == PCM_F32)
        return load(from);
    if (encoding == PCM_S32)
        return from_32_bit((Ints)load(from));
    if (encoding == PCM_S24)
        return from_32_bit(load_24_bit(from));

    return __builtin_convertvector(load_16_bit(from), Floats) * 0x1p-15f;
}

#if LANES == 4 && defined(__SSE2__)
/* One channel of four stereo frames. SSE2 cannot shuffle bytes, but two frames take 12 bytes: a vector that starts on
 * a sample has that channel's next but one in its last lane. */
INLINE Floats load_24_bit_channel(const uint8_t *from)
{
    const Floats frames_0_2_1_3 = _mm_shuffle_ps(load(from), load(from + 6), _MM_SHUFFLE(3, 0, 3, 0));
    const Words in_order = (Words)_mm_shuffle_epi32((__m128i)frames_0_2_1_3, _MM_SHUFFLE(3, 1, 2, 0));
    return from_32_bit((Ints)(in_order << 8));
}
#endif

INLINE Frames load_frames(const uint8_t *from, PcmEncoding encoding)
{
    if (encoding == PCM_S16) {
        /* A frame fills one lane, left in its low half. */
        const Words frames = (Words)load(from);
        return (Frames){from_32_bit((Ints)(frames << 16)), from_32_bit((Ints)(frames & 0xFFFF0000u))};
    }
#if LANES == 4 && defined(__SSE2__)
    if (encoding == PCM_S24)
        return (Frames){load_24_bit_channel(from), load_24_bit_channel(from + 3)};
#endif

    const Floats early = load_samples(from, encoding);
    const Floats late = load_samples(from + LANES * pcm_width(encoding), encoding);
    return (Frames){every_other(early, late, false), every_other(early, late, true)};
}

/* Inlined for each encoding, so that the loops hold no choice. */
INLINE void unpack_as(PcmEncoding encoding, const uint8_t *from, size_t count, float *left, float *right)
{
    const size_t width = pcm_width(encoding);
    if (!right) {
        for (size_t i = 0; i < count; i += LANES)
            store(left + i, load_samples(from + i * width, encoding));
        return;
    }

    for (size_t i = 0; i < count; i += LANES) {
        const Frames frames = load_frames(from + 2 * i * width, encoding);
        store(left + i, frames.left);
        store(right + i, frames.right);
    }
}

/* How many of the frames go through vectors; the scalar code does the rest. */
static size_t frames_for_vectors(const Pcm *pcm, size_t first, size_t count, bool is_pair)
{
    const unsigned wanted_channels = is_pair ? 2 : 1;
    if (pcm->channels != wanted_channels)
        return 0;

    /* A 24-bit load reads past its samples, so the audio's last frames are left out. */
    const size_t remaining = pcm->frames - first;
    if (remaining <= LANES)
        return 0;
    return MIN(count, remaining - LANES) / LANES * LANES;
}

static void unpack(const Pcm *pcm, unsigned channel, size_t first, size_t count, float *left, float *right)
{
    const size_t done = frames_for_vectors(pcm, first, count, right != NULL);
    const uint8_t *from = pcm->bytes + first * pcm->channels * pcm_width(pcm->encoding);
    switch (pcm->encoding) {
    case PCM_S16: unpack_as(PCM_S16, from, done, left, right); break;
    case PCM_S24: unpack_as(PCM_S24, from, done, left, right); break;
    case PCM_S32: unpack_as(PCM_S32, from, done, left, right); break;
    case PCM_F32: unpack_as(PCM_F32, from, done, left, right); break;
    }
    pp_scalar_unpack(pcm, channel, first + done, count - done, left + done, right ? right + done : NULL);
}

/* Copies too, unless `to` is NULL. There are two running maxima, so that neither waits on the other. */
INLINE float scan(float *to, const float *from, size_t count)
{
    const size_t step = 2 * (size_t)LANES;
    const size_t done = count / step * step;
    Floats even = {0}, odd = {0};
    for (size_t i = 0; i < done; i += step) {
        const Floats early = load(from + i), late = load(from + i + LANES);
        even = larger(even, magnitude(early));
        odd = larger(odd, magnitude(late));
        if (to) {
            store(to + i, early);
            store(to + i + LANES, late);
        }
    }

    if (to && done < count)
        memcpy(to + done, from + done, (count - done) * sizeof *to);
    const float of_vectors = largest_lane(larger(even, odd));
    const float of_rest = pp_scalar_peak(from + done, count - done);
    return MAX(of_vectors, of_rest);
}

__attribute__((nonnull)) static float copy_with_peak(float *to, const float *from, size_t count)
{
    return scan(to, from, count);
}

static float peak(const float *samples, size_t count)
{
    return scan(NULL, samples, count);
}

const Kernels AT_LEVEL(pp_kernels) = {
    .level = LEVEL,
    .lanes = LANES,
    .unpack = unpack,
    .filter_pair = AT_LEVEL(pp_filter_pair),
    .filter_single = AT_LEVEL(pp_filter_single),
    .copy_with_peak = copy_with_peak,
    .peak = peak,
    .dither = AT_LEVEL(pp_dither),
    .dot = AT_LEVEL(pp_dot),
    .reflect = AT_LEVEL(pp_reflect),
    .prediction_errors = AT_LEVEL(pp_prediction_errors),
    .weigh_rows = AT_LEVEL(pp_weigh_rows),
    HASH_KERNELS,
};
