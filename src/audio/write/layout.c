#include "audio/write/layout.h"

#include "audio/read/wave.h"
#include "sample/tag.h"

static void begin_file(Buffer *head, unsigned tag, unsigned bits, unsigned channels, uint32_t rate, uint32_t mask)
{
    /* GrandOrgue refuses the extensible format, so it is used only where the standard demands it. */
    const bool extensible = channels > 2;
    const size_t extension = extensible ? 22 : 0, frame_size = (size_t)channels * bits / 8;
    const bool extended = extensible || tag != WAVE_PCM;
    append_chunk_header(head, "RIFF", 0);
    pp_append_text(head, "WAVE");
    append_chunk_header(head, "fmt ", extended ? 18 + extension : 16);
    pp_append_le(head, extensible ? WAVE_EXTENSIBLE : tag, 2);
    pp_append_le(head, channels, 2);
    pp_append_le(head, rate, 4);
    pp_append_le(head, rate * frame_size, 4);
    pp_append_le(head, frame_size, 2);
    pp_append_le(head, bits, 2);
    pp_append_le(head, extension, extended ? 2 : 0);
    if (extensible) {
        pp_append_le(head, bits, 2);
        pp_append_le(head, mask, 4);
        pp_append_le(head, tag, 2);
        pp_append(head, (Bytes){(const uint8_t *)WAVE_GUID_TAIL, sizeof WAVE_GUID_TAIL - 1});
    }
}

static bool begin_audio(Buffer *head, uint64_t audio_size, size_t size_after, Error *error)
{
    append_chunk_header(head, "data", (size_t)audio_size);
    const uint64_t total = head->size + audio_size + size_after;
    if (total > UINT32_MAX)
        return FAIL_LIMIT(error, "the output would pass the 4 GiB limit of a WAV file");
    if (!buffer_ok(head, error))
        return false;
    memcpy(head->data + 4, &(uint32_t){(uint32_t)total - CHUNK_HEADER}, 4);
    return true;
}

bool pp_layout_build(Layout *layout, const Source *source, Error *error)
{
    *layout = (Layout){0};
    const Pcm *pcm = &source->pcm;
    begin_file(&layout->head, WAVE_PCM, 16, pcm->channels, source->rate, source->channel_mask);
    for (size_t i = 0; i < source->chunks.count; i++)
        append_chunk(i < source->chunks_before_audio ? &layout->head : &layout->tail, source->chunks.items[i].id,
                     source->chunks.items[i].body);
    return buffer_ok(&layout->tail, error) && begin_audio(&layout->head, (uint64_t)pcm->frames * pcm->channels * 2,
                                                          layout->tail.size + CHUNK_HEADER + TAG_SIZE, error);
}

void pp_layout_free(Layout *layout)
{
    pp_buffer_free(&layout->head);
    pp_buffer_free(&layout->tail);
}

bool pp_layout_float_header(Buffer *head, unsigned channels, uint32_t rate, uint64_t frames, Error *error)
{
    begin_file(head, WAVE_FLOAT, 32, channels, rate, 0);
    append_chunk_header(head, "fact", 4);
    pp_append_le(head, frames, 4);
    return begin_audio(head, frames * channels * sizeof(float), 0, error);
}
