#include "audio/read/wavpack.h"

#include "audio/read/cursor.h"
#include "audio/read/wrapper.h"

#include <wavpack/wavpack.h>

enum { BLOCK_HEADER = 32, FRAMES_AT = 20, FLAGS_AT = 24, SAMPLES_PER_READ = 8192 };

bool pp_wavpack_open(Source *source, Bytes file, Error *error)
{
    source->container = "WavPack";
    source->coding = CODING_WAVPACK;
    source->stored = file;
    /* libwavpack passes over a cut-off last block in silence, and that is where the markers often are. */
    uint64_t frames = 0;
    size_t at = 0;
    while (at < file.size && memcmp(file.data + at, "wvpk", MIN(4, file.size - at)) == 0) {
        if (file.size - at < BLOCK_HEADER || le32(file.data + at + 4) > file.size - at - CHUNK_HEADER)
            return FAIL_FORMAT(error, "truncated: the file ends inside a WavPack block");
        if (le32(file.data + at + FLAGS_AT) & INITIAL_BLOCK)
            frames += le32(file.data + at + FRAMES_AT);
        at += CHUNK_HEADER + (size_t)le32(file.data + at + 4);
    }
    if (at < file.size)
        pp_warn(source->warnings, "%zu bytes of tags or stray data after the audio are left out", file.size - at);
    source->pcm.frames = (size_t)MIN(frames, (uint64_t)PIPEPREP_MAX_FRAMES + 1);
    return true;
}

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

static bool read_format(Source *source, WavpackContext *decoder, Error *error)
{
    const bool floats = WavpackGetMode(decoder) & MODE_FLOAT;
    const int width = WavpackGetBytesPerSample(decoder);
    const int64_t claimed = WavpackGetNumSamples64(decoder);
    source->encoding = floats ? "float" : "PCM";
    source->bits = (unsigned)WavpackGetBitsPerSample(decoder);
    source->rate = WavpackGetSampleRate(decoder);
    source->channel_mask = (uint32_t)WavpackGetChannelMask(decoder);
    source->width = floats ? 4 : (size_t)MIN(MAX(width, 1), 4);
    source->pcm.channels = (unsigned)WavpackGetNumChannels(decoder);
    source->pcm.encoding = floats ? PCM_F32 : (PcmEncoding)(PCM_S16 + MAX(source->width, 2) - 2);
    if (claimed > (int64_t)source->pcm.frames)
        return FAIL_FORMAT(error, "truncated: the header claims %lld frames, but only %zu follow", (long long)claimed,
                           source->pcm.frames);
    return pp_source_check_shape(source, source->pcm.frames, error);
}

/* Back to the bytes of the WAV that was packed, so that the two convert to the same audio. */
static void narrow(const int32_t *samples, size_t count, size_t width, uint8_t *to)
{
    if (width == 4)
        memcpy(to, samples, 4 * count);
    for (size_t i = 0; width == 3 && i < count; i++)
        memcpy(to + 3 * i, &samples[i], 3);
    for (size_t i = 0; width < 3 && i < count; i++) {
        const uint16_t value = (uint16_t)((uint32_t)samples[i] << (width == 1 ? 8 : 0));
        memcpy(to + 2 * i, &value, 2);
    }
}

static bool read_frames(Source *source, WavpackContext *decoder, Block *room, const atomic_bool *stop, Error *error)
{
    const size_t channels = source->pcm.channels, frame_size = channels * pcm_width(source->pcm.encoding);
    int32_t samples[SAMPLES_PER_READ];
    for (size_t done = 0, count; done < source->pcm.frames; done += count) {
        count = MIN(source->pcm.frames - done, SAMPLES_PER_READ / channels);
        if (WavpackUnpackSamples(decoder, samples, (uint32_t)count) != count || WavpackGetNumErrors(decoder))
            return FAIL_FORMAT(error, "damaged: a WavPack block near frame %zu fails its check", done);
        if (!pp_keep_going(stop, error) ||
            !pp_block_grow(room, (uint64_t)(done + count) * frame_size, done * frame_size, error))
            return false;
        narrow(samples, count * channels, source->width, (uint8_t *)room->data + done * frame_size);
    }
    /* Reading past the end collects the wrapper's trailer. Seeking to it as well would collect it twice. */
    if (WavpackUnpackSamples(decoder, samples, 1) || WavpackGetNumErrors(decoder))
        return FAIL_FORMAT(error, "damaged: the WavPack stream does not end where its blocks say");
    if (!(WavpackGetMode(decoder) & MODE_LOSSLESS))
        pp_warn(source->warnings,
                "the WavPack audio is lossy; if it has a .wvc correction file, unpack the two with wvunpack first");
    source->pcm.bytes = room->data;
    return true;
}

bool pp_wavpack_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    WavpackStreamReader64 reader = {.read_bytes = read_from,
                                    .get_pos = position_of,
                                    .set_pos_abs = seek_to,
                                    .set_pos_rel = seek_by,
                                    .push_back_byte = step_back,
                                    .get_length = length_of,
                                    .can_seek = can_seek};
    Cursor cursor = {.body = source->stored};
    char cause[81] = "";
    WavpackContext *decoder =
        WavpackOpenFileInputEx64(&reader, &cursor, NULL, cause, OPEN_WRAPPER | OPEN_NORMALIZE | OPEN_ALT_TYPES, 0);
    if (!decoder)
        return FAIL_FORMAT(error, "damaged, or a kind of WavPack that is not supported: %s", cause);
    const bool ok =
        read_format(source, decoder, error) && read_frames(source, decoder, room, stop, error) &&
        pp_wrapper_adopt(source, (Bytes){WavpackGetWrapperData(decoder), WavpackGetWrapperBytes(decoder)}, error);
    WavpackCloseFile(decoder);
    return ok;
}
