/* Interleaved little-endian audio, in the encodings that the kernels unpack. Decoders turn all others into these. */
#ifndef PP_DSP_PCM_H
#define PP_DSP_PCM_H

#include "base/bytes.h"

typedef enum { PCM_S16, PCM_S24, PCM_S32, PCM_F32 } PcmEncoding;

typedef struct {
    const uint8_t *bytes; /* at any alignment */
    size_t frames;
    unsigned channels;
    PcmEncoding encoding;
} Pcm;

#define PCM_INT32_UNIT 0x1p-31f

static inline size_t pcm_width(PcmEncoding encoding)
{
    return encoding == PCM_S16 ? 2 : encoding == PCM_S24 ? 3 : 4;
}

static inline Bytes pcm_bytes(const Pcm *pcm)
{
    return (Bytes){pcm->bytes, pcm->frames * pcm->channels * pcm_width(pcm->encoding)};
}

/* Sample number `index`, with full scale 1. */
static inline float pcm_sample(const uint8_t *bytes, PcmEncoding encoding, size_t index)
{
    const uint8_t *at = bytes + index * pcm_width(encoding);
    if (encoding == PCM_F32) {
        float value;
        memcpy(&value, at, sizeof value);
        return value;
    }
    const uint32_t word = encoding == PCM_S16   ? (uint32_t)le16(at) << 16
                          : encoding == PCM_S24 ? (uint32_t)le16(at + 1) << 16 | (uint32_t)at[0] << 8
                                                : le32(at);
    return (float)(int32_t)word * PCM_INT32_UNIT;
}

#endif
