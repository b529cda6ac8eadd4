#include "audio/read/wavpack.h"

#include "audio/read/common/cursor.h"
#include "audio/read/common/samples.h"
#include "audio/read/wavpack_blocks.h"
#include "audio/read/wrapper.h"

#include <wavpack/wavpack.h>

enum { SAMPLES_PER_READ = 4096, TOTAL_FRAMES_AT = 12, FLAGS_AT = 24, BLOCK_HEADER = 32 };

/* It must stay where it is while it is open, since the library points into it. */
typedef struct {
    Cursor cursor;
    WavpackStreamReader64 reader;
    WavpackContext *context;
} Decoder;

static int32_t read_from(void *cursor, void *to, int32_t size)
{
    return (int32_t)cursor_read(cursor, to, (size_t)MAX(size, 0));
}

static int64_t position_of(void *cursor)
{
    return (int64_t)((Cursor *)cursor)->at;
}

static int seek_by(void *cursor, int64_t offset, int whence)
{
    cursor_seek(cursor, offset, whence);
    return 0;
}

static int seek_to(void *cursor, int64_t position)
{
    return seek_by(cursor, position, SEEK_SET);
}

static int step_back(void *cursor, int byte)
{
    seek_by(cursor, -1, SEEK_CUR);
    return byte;
}

static int64_t length_of(void *cursor)
{
    return (int64_t)cursor_length(cursor);
}

static int can_seek(void *cursor)
{
    (void)cursor;
    return 1;
}

static bool open_decoder(Decoder *decoder, Bytes file, Error *error)
{
    *decoder = (Decoder){.cursor = {.body = file},
                         .reader = {.read_bytes = read_from,
                                    .get_pos = position_of,
                                    .set_pos_abs = seek_to,
                                    .set_pos_rel = seek_by,
                                    .push_back_byte = step_back,
                                    .get_length = length_of,
                                    .can_seek = can_seek}};
    char cause[81] = "";
    decoder->context = WavpackOpenFileInputEx64(&decoder->reader, &decoder->cursor, NULL, cause, OPEN_NORMALIZE, 0);
    if (!decoder->context)
        return FAIL_FORMAT(error, "damaged, or a kind of WavPack that is not supported: %s", cause);
    return true;
}

/* Fills in all that the first block tells. `claimed` is the header's count of frames, or negative if it has none. */
static bool read_format(Source *source, Bytes file, int64_t *claimed, Error *error)
{
    Decoder decoder;
    if (!open_decoder(&decoder, file, error))
        return false;

    WavpackContext *context = decoder.context;
    *claimed = WavpackGetNumSamples64(context);
    source->coding = CODING_WAVPACK;
    source->stored = file;
    source->bits = (unsigned)WavpackGetBitsPerSample(context);
    source->rate = WavpackGetSampleRate(context);
    source->channel_mask = (uint32_t)WavpackGetChannelMask(context);
    source->pcm.channels = (unsigned)WavpackGetNumChannels(context);

    if (WavpackGetMode(context) & MODE_FLOAT) {
        source->encoding = "float";
        source->width = sizeof(float);
        source->pcm.encoding = PCM_F32;
    } else {
        source->encoding = "PCM";
        source->width = (size_t)WavpackGetBytesPerSample(context);
        source->pcm.encoding = integer_encoding(source->width);
    }

    WavpackCloseFile(context);
    return true;
}

/* For a start that is too short to hold the first block. Only that block's body could tell of a third channel. */
static bool peek_block_header(Bytes start, Shape *shape)
{
    static const uint32_t rates[] = {6000,  8000,  9600,  11025, 12000, 16000, 22050,  24000,
                                     32000, 44100, 48000, 64000, 88200, 96000, 192000, 0};
    if (start.size < BLOCK_HEADER)
        return false;

    const uint32_t flags = le32(start.data + FLAGS_AT);
    shape->frames = le32(start.data + TOTAL_FRAMES_AT);
    shape->channels = flags & MONO_FLAG ? 1 : 2;
    shape->rate = rates[(flags & SRATE_MASK) >> SRATE_LSB];

    const size_t width = (flags & BYTES_STORED) + 1;
    shape->decoded_size = shape->frames * shape->channels * MAX(width, 2);

    const bool is_counted = shape->frames > 0 && shape->frames < UINT32_MAX;
    return is_counted && shape->rate > 0 && flags & FINAL_BLOCK;
}

bool pp_wavpack_peek(Bytes start, uint64_t size, Shape *shape)
{
    if (peek_block_header(start, shape))
        return true;

    Source source = {0};
    int64_t frames;
    Error unreadable;
    if (!read_format(&source, start, &frames, &unreadable))
        return false;

    /* Where the header has no count, the library goes by the last block that it can see. */
    const bool has_count = le32(start.data + TOTAL_FRAMES_AT) != UINT32_MAX;
    if (frames <= 0 || (!has_count && start.size < size))
        return false;

    *shape = (Shape){.frames = (uint64_t)frames, .channels = source.pcm.channels, .rate = source.rate};
    shape->decoded_size = shape->frames * shape->channels * pcm_width(source.pcm.encoding);
    return true;
}

static bool read_headers(Source *source, Bytes file, WavpackBlocks *blocks, Error *error)
{
    if (!pp_wavpack_walk(file, blocks, error))
        return false;

    int64_t claimed;
    if (!read_format(source, file, &claimed, error))
        return false;
    if (claimed > (int64_t)blocks->frames)
        return FAIL_FORMAT(error, "truncated: the header claims %lld frames, but only %llu follow", (long long)claimed,
                           (unsigned long long)blocks->frames);
    if (!pp_source_check_shape(source, blocks->frames, error))
        return false;

    source->pcm.frames = (size_t)blocks->frames;
    return true;
}

bool pp_wavpack_open(Source *source, Bytes file, Error *error)
{
    WavpackBlocks blocks = {0};
    bool ok = read_headers(source, file, &blocks, error);
    if (ok && blocks.end < file.size)
        pp_warn(source->warnings, "%zu bytes of tags or stray data after the audio are left out",
                file.size - blocks.end);
    if (ok)
        ok = pp_wrapper_adopt(source, buffer_bytes(&blocks.wrapper), error);

    pp_buffer_free(&blocks.wrapper);
    return ok;
}

/* Back to the bytes of the WAV that was packed, so that the two convert to the same audio. 8 bits become 16. */
static void narrow(const int32_t *samples, size_t count, size_t width, uint8_t *to)
{
    if (width == 4) {
        memcpy(to, samples, 4 * count);
    } else if (width == 3) {
        /* Four bytes are one store. The next sample writes over the fourth. */
        for (size_t i = 0; i + 1 < count; i++)
            memcpy(to + 3 * i, &samples[i], 4);
        memcpy(to + 3 * (count - 1), &samples[count - 1], 3);
    } else {
        const unsigned shift = width == 1 ? 8 : 0;
        for (size_t i = 0; i < count; i++) {
            const uint16_t value = (uint16_t)((uint32_t)samples[i] << shift);
            memcpy(to + 2 * i, &value, 2);
        }
    }
}

static bool read_frames(const Source *source, WavpackContext *context, uint8_t *to, const atomic_bool *stop,
                        Error *error)
{
    const size_t channels = source->pcm.channels;
    const size_t frame_size = channels * pcm_width(source->pcm.encoding);
    const size_t frames_per_read = SAMPLES_PER_READ / channels;
    int32_t samples[SAMPLES_PER_READ];

    for (size_t done = 0; done < source->pcm.frames; done += frames_per_read) {
        if (!pp_keep_going(stop, error))
            return false;

        const size_t wanted = MIN(source->pcm.frames - done, frames_per_read);
        const size_t count = WavpackUnpackSamples(context, samples, (uint32_t)wanted);
        if (count != wanted || WavpackGetNumErrors(context) > 0)
            return FAIL_FORMAT(error, "damaged: a WavPack block near frame %zu fails its check", done);
        narrow(samples, count * channels, source->width, to + done * frame_size);
    }

    const uint32_t frames_beyond = WavpackUnpackSamples(context, samples, 1);
    if (frames_beyond > 0 || WavpackGetNumErrors(context) > 0)
        return FAIL_FORMAT(error, "damaged: the WavPack stream does not end where its blocks say");
    return true;
}

static bool decode_into(const Source *source, uint8_t *to, bool *is_lossless, const atomic_bool *stop, Error *error)
{
    Decoder decoder;
    if (!open_decoder(&decoder, source->stored, error))
        return false;

    const bool ok = read_frames(source, decoder.context, to, stop, error);
    *is_lossless = WavpackGetMode(decoder.context) & MODE_LOSSLESS;
    WavpackCloseFile(decoder.context);
    return ok;
}

static uint64_t decoded_size(const Source *source)
{
    return (uint64_t)source->pcm.frames * source->pcm.channels * pcm_width(source->pcm.encoding);
}

bool pp_wavpack_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    if (!pp_block_reserve(room, decoded_size(source), error))
        return false;

    bool is_lossless;
    if (!decode_into(source, room->data, &is_lossless, stop, error))
        return false;
    if (!is_lossless)
        pp_warn(source->warnings,
                "the WavPack audio is lossy; if it has a .wvc correction file, unpack the two with wvunpack first");

    source->pcm.bytes = room->data;
    return pp_check_floats(&source->pcm, stop, error);
}

static bool restore_wav(Bytes file, WavpackBlocks *blocks, Block *room, Bytes *wav, const atomic_bool *stop,
                        Error *error)
{
    Source source = {0};
    if (!read_headers(&source, file, blocks, error))
        return false;
    if (blocks->end < file.size)
        return FAIL_FORMAT(error, "%zu bytes of tags or stray data follow the WavPack audio", file.size - blocks->end);

    const Bytes wrapper = buffer_bytes(&blocks->wrapper);
    if (source.width != sizeof(int16_t) || !bytes_have(wrapper, 0, "RIFF"))
        return FAIL_FORMAT(error, "not a converted file: the WavPack does not hold a 16-bit WAV");
    if (!pp_block_reserve(room, wrapper.size + decoded_size(&source), error))
        return false;

    const Bytes trailer = bytes_from(wrapper, blocks->head_size);
    uint8_t *audio = (uint8_t *)room->data + blocks->head_size;
    memcpy(room->data, wrapper.data, blocks->head_size);
    memcpy(audio + decoded_size(&source), trailer.data, trailer.size);

    *wav = (Bytes){room->data, wrapper.size + (size_t)decoded_size(&source)};
    bool is_lossless;
    return decode_into(&source, audio, &is_lossless, stop, error);
}

bool pp_wavpack_unpack_wav(Bytes file, Block *room, Bytes *wav, const atomic_bool *stop, Error *error)
{
    WavpackBlocks blocks = {0};
    const bool ok = restore_wav(file, &blocks, room, wav, stop, error);
    pp_buffer_free(&blocks.wrapper);
    return ok;
}
