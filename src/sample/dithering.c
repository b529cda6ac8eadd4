#include "sample/dithering.h"

#include "dsp/denormals.h"

#include <assert.h>
#include <math.h>

enum {
    /* Dithered, hashed and written while still in L2. Whole pages, so that the system never fills one in two goes. */
    WRITE_SIZE = 256 << 10,
    INTERLEAVED_RUN = 512 /* frames at a time, in a file with more than two channels */
};

typedef struct {
    Hasher checksum;
    const Kernels *kernels;
    const atomic_bool *stop;
    const Filtered *filtered;
    double scale;
    Sink sink;

    uint8_t *staged; /* WRITE_SIZE, and room for one frame more */
    size_t used;
    uint32_t dither_states[PIPEPREP_MAX_CHANNELS / 2];
} Writer;

static bool flush_if_full(Writer *writer, Error *error)
{
    if (writer->used < WRITE_SIZE)
        return true;
    if (!pp_keep_going(writer->stop, error))
        return false;

    const Bytes full = {writer->staged, WRITE_SIZE};
    writer->kernels->hash_add(&writer->checksum, full);
    if (!sink_write(writer->sink, full, error))
        return false;

    writer->used -= WRITE_SIZE;
    memcpy(writer->staged, writer->staged + WRITE_SIZE, writer->used);
    return true;
}

static bool put_bytes(Writer *writer, Bytes bytes, Error *error)
{
    while (bytes.size > 0) {
        const size_t count = MIN(bytes.size, WRITE_SIZE - writer->used);
        memcpy(writer->staged + writer->used, bytes.data, count);
        writer->used += count;
        bytes = bytes_from(bytes, count);

        if (!flush_if_full(writer, error))
            return false;
    }
    return true;
}

/* Seeded from the audio, so that the noise of different pipes is independent and does not add up in a chord. */
static void seed_dither(Writer *writer)
{
    const Filtered *filtered = writer->filtered;
    for (unsigned channel = 0; channel < filtered->channels; channel += 2) {
        const uint64_t identity[] = {filtered->audio_hash, filtered->tag.settings.seed, channel};
        const uint64_t hash = writer->kernels->hash((Bytes){(const uint8_t *)identity, sizeof identity}, 0);
        writer->dither_states[channel / 2] = (uint32_t)hash;
    }
}

static void round_without_dither(Planes from, size_t count, int16_t *pcm)
{
    for (size_t i = 0; i < count; i++) {
        *pcm++ = (int16_t)lrintf(from.left[i] * 32768);
        if (from.right)
            *pcm++ = (int16_t)lrintf(from.right[i] * 32768);
    }
}

static void dither_track(Writer *writer, unsigned channel, size_t first, size_t count, int16_t *pcm)
{
    const Planes from = planes_at(filtered_planes(writer->filtered, channel), (ptrdiff_t)first);
    if (writer->filtered->tag.flags & TAG_PLACEHOLDER) {
        round_without_dither(from, count, pcm);
        return;
    }

    const float gain = (float)(32768 / writer->scale);
    uint32_t *state = &writer->dither_states[channel / 2];
    *state = writer->kernels->dither(from.left, from.right, count, gain, *state, pcm);
}

static void dither_many_channels(Writer *writer, size_t first, size_t count, int16_t *pcm)
{
    const unsigned channels = writer->filtered->channels;
    for (unsigned channel = 0; channel < channels; channel += 2) {
        int16_t track[2 * INTERLEAVED_RUN];
        dither_track(writer, channel, first, count, track);

        const size_t width = MIN(2, channels - channel);
        for (size_t i = 0; i < count; i++)
            memcpy(pcm + i * channels + channel, track + i * width, width * sizeof *pcm);
    }
}

static void dither_frames(Writer *writer, size_t first, size_t count, int16_t *pcm)
{
    const FloatMode mode = flush_denormals();
    if (writer->filtered->channels > 2)
        dither_many_channels(writer, first, count, pcm);
    else
        dither_track(writer, 0, first, count, pcm);
    restore_float_mode(mode);
}

static void clear_silence(const Filtered *filtered, size_t first, size_t count, int16_t *pcm)
{
    const size_t from = MAX(first, filtered->silence.first);
    const size_t to = MIN(first + count, filtered->silence.end);
    if (from < to)
        memset(pcm + (from - first) * filtered->channels, 0, (to - from) * filtered->channels * sizeof *pcm);
}

static bool put_audio(Writer *writer, Error *error)
{
    const Filtered *filtered = writer->filtered;
    const size_t frame_size = filtered->channels * sizeof(int16_t);
    assert(frame_size > 0);

    for (size_t first = 0; first < filtered->frames;) {
        const size_t frames_to_fill = (WRITE_SIZE - writer->used + frame_size - 1) / frame_size;
        size_t count = MIN(filtered->frames - first, frames_to_fill);
        if (filtered->channels > 2)
            count = MIN(count, INTERLEAVED_RUN);

        int16_t *pcm = (int16_t *)(writer->staged + writer->used);
        dither_frames(writer, first, count, pcm);
        clear_silence(filtered, first, count, pcm);
        writer->used += count * frame_size;
        first += count;

        if (!flush_if_full(writer, error))
            return false;
    }
    return true;
}

static bool put_tag(Writer *writer, Error *error)
{
    Tag tag = writer->filtered->tag;
    tag.scale = writer->scale;

    Buffer chunk = {0};
    pp_tag_append(&chunk, &tag, &writer->filtered->map);
    bool ok = buffer_ok(&chunk, error);
    if (ok)
        ok = put_bytes(writer, buffer_bytes(&chunk), error);
    pp_buffer_free(&chunk);
    return ok;
}

static bool put_checksum(Writer *writer, Error *error)
{
    writer->kernels->hash_add(&writer->checksum, (Bytes){writer->staged, writer->used});
    const uint64_t checksum = writer->kernels->hash_end(&writer->checksum);

    memcpy(writer->staged + writer->used, &checksum, sizeof checksum);
    return sink_write(writer->sink, (Bytes){writer->staged, writer->used + sizeof checksum}, error);
}

bool pp_dither_to_wav(const Recipe *recipe, Workspace *workspace, const Filtered *filtered, double scale, Sink wav,
                      Error *error)
{
    if (!pp_block_reserve(&workspace->staging, WRITE_SIZE + PIPEPREP_MAX_CHANNELS * sizeof(int16_t), error))
        return false;

    Writer writer = {
        .kernels = recipe->converter->kernels,
        .stop = recipe->stop,
        .filtered = filtered,
        .scale = scale,
        .sink = wav,
        .staged = workspace->staging.data,
    };
    writer.kernels->hash_begin(&writer.checksum);
    seed_dither(&writer);

    if (!put_bytes(&writer, buffer_bytes(&filtered->layout.head), error))
        return false;
    if (!put_audio(&writer, error))
        return false;
    if (!put_bytes(&writer, buffer_bytes(&filtered->layout.tail), error))
        return false;
    if (!put_tag(&writer, error))
        return false;
    return put_checksum(&writer, error);
}
