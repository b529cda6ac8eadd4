/* WavPack in its normal lossless mode. What precedes and follows the WAV's audio is kept as the "wrapper", where
 * GrandOrgue looks for loops and cues, and from which wvunpack restores the very same WAV. */
#include "audio/encoder.h"

#include "audio/chunk.h"
#include "audio/read/wavpack.h"
#include "audio/read/wavpack_blocks.h"
#include "audio/wave_format.h"

#include <assert.h>
#include <wavpack/wavpack.h>

enum { SAMPLES_PER_CALL = 4096, SAMPLE_SIZE = sizeof(int16_t) };
enum { MONO_MASK = 4, STEREO_MASK = 3 };

/* libwavpack writes a larger wrapper without an error, but cannot read it back. */
enum { MEGABYTE = 1000000, LARGEST_WRAPPER = 16 * MEGABYTE };

typedef struct {
    Sink stored;
    Error *error; /* of the call that is under way */
    bool sink_failed;

    Buffer head, tail;       /* the WAV before and after its audio */
    size_t next_chunk;       /* where the next chunk's header lies in `head` */
    WavpackContext *context; /* NULL until the head is whole */

    unsigned channels;
    size_t audio_left;                                        /* in bytes */
    uint8_t split_frame[PIPEPREP_MAX_CHANNELS * SAMPLE_SIZE]; /* a frame that arrives in two pieces */
    size_t split_size;
} Packer;

static int write_block(void *context, void *block, int32_t size)
{
    Packer *packer = context;
    if (!sink_write(packer->stored, (Bytes){block, (size_t)size}, packer->error))
        packer->sink_failed = true;
    return !packer->sink_failed;
}

static bool explain_failure(const Packer *packer)
{
    /* libwavpack blames a full disk for whatever the sink reported. */
    if (packer->sink_failed)
        return false;
    return FAIL_FORMAT(packer->error, "cannot pack as WavPack: %s", WavpackGetErrorMessage(packer->context));
}

/* Takes up to `wanted` bytes off the front of `rest`. */
static Bytes take(Bytes *rest, size_t wanted)
{
    const Bytes taken = bytes_slice(*rest, 0, MIN(wanted, rest->size));
    *rest = bytes_from(*rest, taken.size);
    return taken;
}

/* libwavpack cannot read back a mask that names more speakers than there are channels. */
static uint32_t first_speakers(uint32_t mask, int channels)
{
    uint32_t kept = 0;
    for (uint32_t speaker = 1; speaker != 0 && channels > 0; speaker <<= 1) {
        if (mask & speaker) {
            kept |= speaker;
            channels--;
        }
    }
    return kept;
}

/* `head` is as write/layout.c makes it, with the format first. */
static WavpackConfig describe_audio(const uint8_t *head)
{
    const uint8_t *format = head + RIFF_HEADER + CHUNK_HEADER;
    WavpackConfig config = {.bytes_per_sample = SAMPLE_SIZE,
                            .bits_per_sample = 16,
                            .num_channels = le16(format + FORMAT_CHANNELS_AT),
                            .sample_rate = (int32_t)le32(format + FORMAT_RATE_AT)};
    if (config.num_channels == 1)
        config.channel_mask = MONO_MASK;
    else if (config.num_channels == 2)
        config.channel_mask = STEREO_MASK;
    else
        config.channel_mask = (int32_t)first_speakers(le32(format + FORMAT_CHANNEL_MASK_AT), config.num_channels);
    return config;
}

static bool start_audio(Packer *packer, size_t audio_size)
{
    const size_t wav_size = CHUNK_HEADER + (size_t)le32(packer->head.data + 4);
    if (wav_size - audio_size > LARGEST_WRAPPER)
        return FAIL_LIMIT(packer->error, "its chunks take more than the %d MB that WavPack can hold; use --format wav",
                          LARGEST_WRAPPER / MEGABYTE);

    packer->context = WavpackOpenFileOutput(write_block, packer, NULL);
    if (!packer->context)
        return FAIL_MEMORY(packer->error);

    WavpackConfig config = describe_audio(packer->head.data);
    packer->channels = (unsigned)config.num_channels;
    packer->audio_left = audio_size;
    const size_t frames = audio_size / SAMPLE_SIZE / packer->channels;

    if (!WavpackSetConfiguration64(packer->context, &config, (int64_t)frames, NULL))
        return explain_failure(packer);
    if (!WavpackAddWrapper(packer->context, packer->head.data, (uint32_t)packer->head.size))
        return explain_failure(packer);

    /* A long head is written now, in a block of its own. The library does not report a failure to write that. */
    if (!WavpackPackInit(packer->context) || packer->sink_failed)
        return explain_failure(packer);
    return true;
}

/* Collects the head up to the end of the next chunk's header. The data chunk's header is the last of them. */
static bool take_head(Packer *packer, Bytes *rest)
{
    const size_t header_end = packer->next_chunk + CHUNK_HEADER;
    pp_append(&packer->head, take(rest, header_end - packer->head.size));
    if (!buffer_ok(&packer->head, packer->error))
        return false;
    if (packer->head.size < header_end)
        return true;

    const size_t size = le32(packer->head.data + packer->next_chunk + 4);
    if (bytes_have(buffer_bytes(&packer->head), packer->next_chunk, "data"))
        return start_audio(packer, size);

    packer->next_chunk = header_end + round_up(size, 2);
    return true;
}

static bool pack_frames(Packer *packer, const uint8_t *audio, size_t frames)
{
    int32_t samples[SAMPLES_PER_CALL];
    const size_t count = frames * packer->channels;
    for (size_t i = 0; i < count; i++) {
        int16_t sample;
        memcpy(&sample, audio + i * SAMPLE_SIZE, SAMPLE_SIZE);
        samples[i] = sample;
    }

    if (!WavpackPackSamples(packer->context, samples, (uint32_t)frames))
        return explain_failure(packer);
    packer->audio_left -= count * SAMPLE_SIZE;
    return true;
}

static bool take_audio(Packer *packer, Bytes *rest)
{
    const size_t frame_size = packer->channels * SAMPLE_SIZE;
    assert(frame_size > 0);

    if (packer->split_size == 0 && rest->size >= frame_size) {
        const size_t at_hand = MIN(rest->size, packer->audio_left);
        const size_t frames = MIN(at_hand, SAMPLES_PER_CALL * SAMPLE_SIZE) / frame_size;
        return pack_frames(packer, take(rest, frames * frame_size).data, frames);
    }

    const Bytes piece = take(rest, frame_size - packer->split_size);
    memcpy(packer->split_frame + packer->split_size, piece.data, piece.size);
    packer->split_size += piece.size;
    if (packer->split_size < frame_size)
        return true;

    packer->split_size = 0;
    return pack_frames(packer, packer->split_frame, 1);
}

static bool write_wav(void *context, Bytes rest, Error *error)
{
    Packer *packer = context;
    packer->error = error;

    while (rest.size > 0 && !packer->context)
        if (!take_head(packer, &rest))
            return false;

    while (rest.size > 0 && packer->audio_left > 0)
        if (!take_audio(packer, &rest))
            return false;

    pp_append(&packer->tail, rest);
    return buffer_ok(&packer->tail, error);
}

static bool begin(Sink stored, Sink *wav, Error *error)
{
    Packer *packer = calloc(1, sizeof *packer);
    if (!packer)
        return FAIL_MEMORY(error);

    packer->stored = stored;
    packer->next_chunk = RIFF_HEADER;
    *wav = (Sink){write_wav, packer};
    return true;
}

/* With the audio flushed first, the tail gets a small block of its own, which can be read from the file's end. */
static bool write_tail(Packer *packer)
{
    if (!packer->context || packer->audio_left > 0)
        return FAIL_FORMAT(packer->error, "cannot pack as WavPack: the WAV ends before its audio does");

    if (!WavpackFlushSamples(packer->context))
        return explain_failure(packer);
    if (!WavpackAddWrapper(packer->context, packer->tail.data, (uint32_t)packer->tail.size))
        return explain_failure(packer);

    /* The library does not report a failure to write this last block. */
    if (!WavpackFlushSamples(packer->context) || packer->sink_failed)
        return explain_failure(packer);
    return true;
}

static bool finish(Sink wav, bool whole, Error *error)
{
    Packer *packer = wav.context;
    packer->error = error;
    if (whole)
        whole = write_tail(packer);

    if (packer->context)
        WavpackCloseFile(packer->context);
    pp_buffer_free(&packer->head);
    pp_buffer_free(&packer->tail);
    free(packer);
    return whole;
}

const Encoder pp_wavpack_encoder = {
    .extension = ".wv",
    .magic = "wvpk",
    .begin = begin,
    .finish = finish,
    .unpack = pp_wavpack_unpack_wav,
    .read_ending = pp_wavpack_read_ending,
};
