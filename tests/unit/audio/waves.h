/* WAV files built in memory, without the product's own writer. */
#ifndef PP_TESTS_WAVES_H
#define PP_TESTS_WAVES_H

#include "audio/chunk.h"
#include "audio/wave_format.h"
#include "support/testing.h"

typedef struct {
    unsigned tag, bits, channels;
    size_t frames;
    uint32_t channel_mask;       /* not zero for the extensible format */
    size_t head_size, tail_size; /* of a chunk before and after the audio; 0 for none */
} WaveSpec;

static inline void append_noise(Buffer *out, size_t size)
{
    for (size_t i = 0; i < size; i++)
        pp_append_byte(out, (uint8_t)random_bits());
}

static inline void append_noise_chunk(Buffer *out, const char *id, size_t size)
{
    append_chunk_header(out, id, size);
    append_noise(out, size);
    pp_append_le(out, 0, size % 2);
}

static inline void append_format_chunk(Buffer *out, const WaveSpec *spec)
{
    const size_t frame_size = spec->channels * spec->bits / 8;
    append_chunk_header(out, "fmt ", spec->channel_mask ? 40 : 16);
    pp_append_le(out, spec->channel_mask ? WAVE_EXTENSIBLE : spec->tag, 2);
    pp_append_le(out, spec->channels, 2);
    pp_append_le(out, 48000, 4);
    pp_append_le(out, 48000 * frame_size, 4);
    pp_append_le(out, frame_size, 2);
    pp_append_le(out, spec->bits, 2);
    if (!spec->channel_mask)
        return;

    pp_append_le(out, 22, 2);
    pp_append_le(out, spec->bits, 2);
    pp_append_le(out, spec->channel_mask, 4);
    pp_append_le(out, spec->tag, 2);
    pp_append(out, (Bytes){(const uint8_t *)WAVE_GUID_TAIL, sizeof WAVE_GUID_TAIL - 1});
}

static inline void append_audio_chunk(Buffer *out, const WaveSpec *spec)
{
    const size_t samples = spec->frames * spec->channels;
    if (spec->tag != WAVE_FLOAT) {
        append_noise_chunk(out, "data", samples * spec->bits / 8);
        return;
    }

    append_chunk_header(out, "data", samples * sizeof(float));
    for (size_t i = 0; i < samples; i++) {
        const float sample = (float)(3 * random_real());
        pp_append(out, (Bytes){(const uint8_t *)&sample, sizeof sample});
    }
}

/* Its audio is noise that uses every bit. */
static inline Buffer noise_wave(WaveSpec spec)
{
    Buffer body = {0};
    pp_append_text(&body, "WAVE");
    append_format_chunk(&body, &spec);
    if (spec.head_size)
        append_noise_chunk(&body, "head", spec.head_size);
    append_audio_chunk(&body, &spec);
    if (spec.tail_size)
        append_noise_chunk(&body, "tail", spec.tail_size);

    Buffer file = {0};
    append_chunk(&file, "RIFF", buffer_bytes(&body));
    pp_buffer_free(&body);
    assert_false(file.failed);
    return file;
}

#endif
