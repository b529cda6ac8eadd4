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
    switch (encoding) {
    case PCM_S16: return 2;
    case PCM_S24: return 3;
    default: return 4;
    }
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

    /* Every width goes to the top of 32 bits, where its sign bit is the word's. */
    uint32_t word;
    switch (encoding) {
    case PCM_S16: word = (uint32_t)le16(at) << 16; break;
    case PCM_S24: word = (uint32_t)le16(at + 1) << 16 | (uint32_t)at[0] << 8; break;
    default: word = le32(at); break;
    }
    return (float)(int32_t)word * PCM_INT32_UNIT;
}

#endif
