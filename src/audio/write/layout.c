#include "audio/write/layout.h"

#include "audio/wave_format.h"

typedef struct {
    unsigned tag, bits, channels;
    uint32_t rate, channel_mask;
} Format;

static void append_format(Buffer *head, const Format *format)
{
    /* GrandOrgue refuses the extensible format, so it is used only where the standard demands it. */
    const bool is_extensible = format->channels > 2;
    size_t size = FORMAT_PLAIN_SIZE;
    if (is_extensible)
        size = FORMAT_EXTENSIBLE_SIZE;
    else if (format->tag != WAVE_PCM)
        size = FORMAT_EXTENSION_AT;

    const size_t frame_size = (size_t)format->channels * format->bits / 8;
    append_chunk_header(head, "fmt ", size);
    pp_append_le(head, is_extensible ? WAVE_EXTENSIBLE : format->tag, 2);
    pp_append_le(head, format->channels, 2);
    pp_append_le(head, format->rate, 4);
    pp_append_le(head, format->rate * frame_size, 4);
    pp_append_le(head, frame_size, 2);
    pp_append_le(head, format->bits, 2);

    if (size > FORMAT_PLAIN_SIZE)
        pp_append_le(head, size - FORMAT_EXTENSION_AT, 2);

    if (is_extensible) {
        pp_append_le(head, format->bits, 2);
        pp_append_le(head, format->channel_mask, 4);
        pp_append_le(head, format->tag, 2);
        pp_append(head, (Bytes){(const uint8_t *)WAVE_GUID_TAIL, sizeof WAVE_GUID_TAIL - 1});
    }
}

/* end_head() fills in the RIFF size. */
static void begin_head(Buffer *head, const Format *format)
{
    append_chunk_header(head, "RIFF", 0);
    pp_append_text(head, "WAVE");
    append_format(head, format);
}

static bool end_head(Buffer *head, uint64_t audio_size, size_t size_after_audio, Error *error)
{
    append_chunk_header(head, "data", (size_t)audio_size);
    if (!buffer_ok(head, error))
        return false;

    const uint64_t total = head->size + audio_size + size_after_audio;
    if (total > UINT32_MAX)
        return FAIL_LIMIT(error, "the output would pass the 4 GiB limit of a WAV file");

    const uint32_t riff_size = (uint32_t)total - CHUNK_HEADER;
    memcpy(head->data + ID_SIZE, &riff_size, sizeof riff_size);
    return true;
}

bool pp_layout_build(Layout *layout, const Source *source, size_t trailer_size, Error *error)
{
    *layout = (Layout){0};

    /* With the format and the audio. One AIFF chunk can become several, so the source may have kept to the limit. */
    if (source->chunks.count + 2 > PIPEPREP_MAX_CHUNKS)
        return FAIL_LIMIT(error, "the output would have more chunks than the limit of %d", PIPEPREP_MAX_CHUNKS);

    const Pcm *pcm = &source->pcm;
    begin_head(&layout->head, &(Format){WAVE_PCM, 16, pcm->channels, source->rate, source->channel_mask});
    for (size_t i = 0; i < source->chunks.count; i++) {
        Buffer *part = i < source->chunks_before_audio ? &layout->head : &layout->tail;
        append_chunk(part, source->chunks.items[i].id, source->chunks.items[i].body);
    }
    if (!buffer_ok(&layout->tail, error))
        return false;

    const uint64_t audio_size = (uint64_t)pcm->frames * pcm->channels * sizeof(int16_t);
    return end_head(&layout->head, audio_size, layout->tail.size + trailer_size, error);
}

void pp_layout_free(Layout *layout)
{
    pp_buffer_free(&layout->head);
    pp_buffer_free(&layout->tail);
}

bool pp_layout_float_header(Buffer *head, unsigned channels, uint32_t rate, uint64_t frames, Error *error)
{
    begin_head(head, &(Format){WAVE_FLOAT, 32, channels, rate, 0});
    append_chunk_header(head, "fact", 4);
    pp_append_le(head, frames, 4);
    return end_head(head, frames * channels * sizeof(float), 0, error);
}
