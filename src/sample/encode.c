#include "sample/encode.h"

#include "dsp/denormals.h"
#include "dsp/dither.h"

#include <assert.h>
#include <math.h>

enum {
    /* Dithered, hashed and written while still in L2. Whole pages, so that the system never fills one in two goes. */
    WRITE_SIZE = 256 << 10,
    RUN = 512 /* frames at a time, where channels must be interleaved afterwards */
};

double pp_choose_scale(uint32_t tag_flags, double peak, double least)
{
    if (tag_flags & TAG_PLACEHOLDER)
        return 1;
    const double needed = peak * 32768 / DITHER_PEAK;
    /* A filter can leave next to nothing, and the gain must still be a finite float. */
    return fmax(fmax(needed, least), tag_flags & TAG_LEVEL_KEPT ? 1 : 0x1p-60);
}

void pp_warn_if_raised(const Tag *tag, Warnings *warnings)
{
    if (tag->flags & TAG_LEVEL_KEPT && tag->scale > 1)
        pp_warn(warnings, "it would clip at scale 1, so the scale is raised to %.6g (%+.2f dB)", tag->scale,
                20 * log10(tag->scale));
}

uint64_t pp_encoded_size(const Prepared *prepared)
{
    return prepared->layout.head.size + (uint64_t)prepared->frames * prepared->channels * sizeof(int16_t) +
           prepared->layout.tail.size + CHUNK_HEADER + TAG_SIZE;
}

typedef struct {
    Hasher checksum;
    const Recipe *recipe;
    const Kernels *kernels;
    const Prepared *prepared;
    Sink sink;
    uint8_t *staged; /* WRITE_SIZE, and room for one frame more */
    size_t used;
    uint32_t dither_states[PIPEPREP_MAX_CHANNELS / 2];
} Encoder;

static bool flush_if_full(Encoder *encoder, Error *error)
{
    if (encoder->used < WRITE_SIZE)
        return true;
    const Bytes full = {encoder->staged, WRITE_SIZE};
    encoder->kernels->hash_add(&encoder->checksum, full);
    if (!pp_keep_going(encoder->recipe->stop, error) || !encoder->sink.write(encoder->sink.context, full, error))
        return false;
    encoder->used -= WRITE_SIZE;
    memcpy(encoder->staged, encoder->staged + WRITE_SIZE, encoder->used);
    return true;
}

static bool put_bytes(Encoder *encoder, Bytes bytes, Error *error)
{
    while (bytes.size) {
        const size_t count = MIN(bytes.size, WRITE_SIZE - encoder->used);
        memcpy(encoder->staged + encoder->used, bytes.data, count);
        encoder->used += count;
        bytes = bytes_from(bytes, count);
        if (!flush_if_full(encoder, error))
            return false;
    }
    return true;
}

static void quantise_track(Encoder *encoder, unsigned channel, size_t first, size_t count, int16_t *pcm)
{
    const Prepared *prepared = encoder->prepared;
    const Planes from = planes_at(prepared_planes(prepared, channel), (ptrdiff_t)first);
    uint32_t *state = &encoder->dither_states[channel / 2];
    if (!(prepared->tag.flags & TAG_PLACEHOLDER)) {
        *state =
            encoder->kernels->dither(from.left, from.right, count, (float)(32768 / prepared->tag.scale), *state, pcm);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        *pcm++ = (int16_t)lrintf(from.left[i] * 32768);
        if (from.right)
            *pcm++ = (int16_t)lrintf(from.right[i] * 32768);
    }
}

static void quantise_many_channels(Encoder *encoder, size_t first, size_t count, int16_t *pcm)
{
    const unsigned channels = encoder->prepared->channels;
    for (unsigned channel = 0; channel < channels; channel += 2) {
        int16_t track[2 * RUN];
        const size_t width = MIN(2, channels - channel);
        quantise_track(encoder, channel, first, count, track);
        for (size_t i = 0; i < count; i++)
            memcpy(pcm + i * channels + channel, track + i * width, width * sizeof *pcm);
    }
}

static bool put_audio(Encoder *encoder, Error *error)
{
    const Prepared *prepared = encoder->prepared;
    const size_t frame_size = prepared->channels * sizeof(int16_t);
    assert(frame_size > 0);
    for (size_t first = 0, count; first < prepared->frames; first += count) {
        count = MIN(prepared->frames - first, (WRITE_SIZE - encoder->used + frame_size - 1) / frame_size);
        count = prepared->channels > 2 ? MIN(count, RUN) : count;
        int16_t *pcm = (int16_t *)(encoder->staged + encoder->used);
        const FloatMode mode = flush_denormals();
        if (prepared->channels > 2)
            quantise_many_channels(encoder, first, count, pcm);
        else
            quantise_track(encoder, 0, first, count, pcm);
        restore_float_mode(mode);
        encoder->used += count * frame_size;
        if (!flush_if_full(encoder, error))
            return false;
    }
    return true;
}

static bool put_tag_and_finish(Encoder *encoder, Error *error)
{
    Buffer tag = {0};
    pp_tag_append(&tag, &encoder->prepared->tag);
    const bool ok = buffer_ok(&tag, error) && put_bytes(encoder, buffer_bytes(&tag), error);
    pp_buffer_free(&tag);
    if (!ok)
        return false;
    encoder->kernels->hash_add(&encoder->checksum, (Bytes){encoder->staged, encoder->used});
    const uint64_t checksum = encoder->kernels->hash_end(&encoder->checksum);
    memcpy(encoder->staged + encoder->used, &checksum, sizeof checksum);
    return encoder->sink.write(encoder->sink.context, (Bytes){encoder->staged, encoder->used + sizeof checksum}, error);
}

/* Seeded from the audio, so that the noise of different pipes is independent and does not add up in a chord. */
static void seed_dither(Encoder *encoder)
{
    const Prepared *prepared = encoder->prepared;
    for (unsigned channel = 0; channel < prepared->channels; channel += 2) {
        const uint64_t identity[] = {prepared->audio_hash, prepared->tag.seed, channel};
        encoder->dither_states[channel / 2] =
            (uint32_t)encoder->kernels->hash((Bytes){(const uint8_t *)identity, sizeof identity}, 0);
    }
}

bool pp_encode(const Recipe *recipe, Workspace *workspace, const Prepared *prepared, Sink sink, Error *error)
{
    if (!pp_block_reserve(&workspace->staging, WRITE_SIZE + PIPEPREP_MAX_CHANNELS * sizeof(int16_t), error))
        return false;
    Encoder encoder = {.recipe = recipe,
                       .kernels = recipe->converter->kernels,
                       .prepared = prepared,
                       .sink = sink,
                       .staged = workspace->staging.data};
    encoder.kernels->hash_begin(&encoder.checksum);
    seed_dither(&encoder);
    return put_bytes(&encoder, buffer_bytes(&prepared->layout.head), error) && put_audio(&encoder, error) &&
           put_bytes(&encoder, buffer_bytes(&prepared->layout.tail), error) && put_tag_and_finish(&encoder, error);
}

bool pp_check_output(const Kernels *kernels, Bytes file, Tag *tag, Error *error)
{
    if (!pp_tag_parse_ending(file, tag, error))
        return false;
    const size_t covered = file.size - TAG_CHECKSUM_SIZE;
    return kernels->hash(bytes_slice(file, 0, covered), 0) == le64(file.data + covered) ||
           FAIL_FORMAT(error, "the content does not match its checksum");
}
