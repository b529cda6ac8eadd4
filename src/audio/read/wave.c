#include "audio/read/wave.h"

#include "audio/read/common/other_files.h"
#include "audio/read/common/samples.h"
#include "audio/read/riff.h"
#include "audio/read/rifx.h"
#include "audio/wave_format.h"

#include <math.h>

/* Padding, and what describes the old encoding: its length, peaks, checksum and waveform overviews. */
#define DROPPED_IDS "JUNK,junk,PAD ,FLLR,fact,PEAK,ds64,MD5 ,levl,ovwf,LGWV"

typedef struct {
    unsigned tag, block_size, bits;
    uint32_t byte_rate;
} Format;

static bool take_once(Bytes *slot, const Chunk *chunk, Error *error)
{
    if (slot->data && !bytes_equal(*slot, chunk->body))
        return FAIL_FORMAT(error, "ambiguous: there are two different '%s' chunks", chunk->id);

    *slot = chunk->body;
    return true;
}

static bool sort_chunk(Source *source, const Chunk *chunk, bool big_endian, Bytes *audio, Error *error)
{
    if (chunk_is(chunk, "fmt "))
        return take_once(&source->format_chunk, chunk, error);
    if (chunk_is(chunk, "ppsc"))
        return take_once(&source->tag, chunk, error);
    if (chunk_is(chunk, "data")) {
        source->chunks_before_audio = source->chunks.count;
        return take_once(audio, chunk, error);
    }

    if (chunk_is(chunk, DROPPED_IDS))
        return true;
    if (big_endian)
        return pp_rifx_carry(source, chunk, error);
    return pp_source_carry(source, chunk, error);
}

static bool take_chunks(Source *source, Bytes file, bool hollow, Bytes *audio, Error *error)
{
    Chunks all = {0};
    bool ok = pp_riff_walk(file, hollow, &all, source->warnings, error);
    for (size_t i = 0; ok && i < all.count; i++)
        ok = sort_chunk(source, &all.items[i], starts_with_id(file, "RIFX"), audio, error);

    free(all.items);
    return ok;
}

bool pp_wave_adopt_wrapper(Source *source, Bytes wrapper, Error *error)
{
    Bytes audio = {0};
    return take_chunks(source, wrapper, true, &audio, error);
}

static unsigned field16(const Source *source, size_t at)
{
    const uint8_t *field = source->format_chunk.data + at;
    return source->big_endian ? be16(field) : le16(field);
}

static uint32_t field32(const Source *source, size_t at)
{
    const uint8_t *field = source->format_chunk.data + at;
    return source->big_endian ? be32(field) : le32(field);
}

static bool read_extension(Source *source, Format *format, Error *error)
{
    if (source->format_chunk.size < FORMAT_EXTENSIBLE_SIZE)
        return FAIL_FORMAT(error, "the 'fmt ' chunk is too short for an extensible format");

    const unsigned valid_bits = field16(source, FORMAT_EXTENSION_AT);
    if (valid_bits > 0 && valid_bits < format->bits)
        source->bits = valid_bits;
    source->channel_mask = field32(source, FORMAT_CHANNEL_MASK_AT);

    /* Big-endian writers disagree on whether the GUID starts with a 16-bit or a 32-bit number. */
    format->tag = field16(source, FORMAT_GUID_AT);
    if (format->tag == 0)
        format->tag = field16(source, FORMAT_GUID_AT + 2);
    return true;
}

static bool read_format(Source *source, Format *format, Error *error)
{
    if (!source->format_chunk.data)
        return FAIL_FORMAT(error, "no 'fmt ' chunk");
    if (source->format_chunk.size < FORMAT_PLAIN_SIZE)
        return FAIL_FORMAT(error, "the 'fmt ' chunk is too short");

    *format = (Format){.tag = field16(source, FORMAT_TAG_AT),
                       .byte_rate = field32(source, FORMAT_BYTE_RATE_AT),
                       .block_size = field16(source, FORMAT_BLOCK_SIZE_AT),
                       .bits = field16(source, FORMAT_BITS_AT)};
    source->pcm.channels = field16(source, FORMAT_CHANNELS_AT);
    source->rate = field32(source, FORMAT_RATE_AT);
    source->bits = format->bits;
    source->width = (format->bits + 7) / 8;

    if (format->tag == WAVE_EXTENSIBLE)
        return read_extension(source, format, error);
    return true;
}

static bool choose_coding(Source *source, const Format *format, Error *error)
{
    static const struct {
        unsigned tag, least_bits, most_bits;
        Coding coding;
        const char *name;
    } codings[] = {
        {WAVE_PCM, 1, 8, CODING_UNSIGNED, "PCM"},
        {WAVE_PCM, 9, 32, CODING_SIGNED, "PCM"},
        {WAVE_FLOAT, 32, 32, CODING_FLOAT, "float"},
        {WAVE_FLOAT, 64, 64, CODING_FLOAT, "float"},
        {WAVE_ALAW, 8, 8, CODING_ALAW, "A-law"},
        {WAVE_ULAW, 8, 8, CODING_ULAW, "mu-law"},
        {WAVE_MS_ADPCM, 4, 4, CODING_WAVE_BLOCKS, "compressed"},
        {WAVE_IMA_ADPCM, 4, 4, CODING_WAVE_BLOCKS, "compressed"},
        {WAVE_GSM, 0, 16, CODING_WAVE_BLOCKS, "compressed"},
    };
    for (size_t i = 0; i < COUNT_OF(codings); i++) {
        const bool bits_fit = format->bits >= codings[i].least_bits && format->bits <= codings[i].most_bits;
        if (format->tag == codings[i].tag && bits_fit) {
            source->coding = codings[i].coding;
            source->encoding = codings[i].name;
            return true;
        }
    }
    return pp_refuse_wave_encoding(format->tag, format->bits, error);
}

static bool is_24_in_32(const Source *source, const Format *format)
{
    return format->tag == WAVE_PCM && source->width == 3 && format->block_size == source->pcm.channels * 4;
}

/* Which readings of four-byte slots every sample agrees with. */
typedef struct {
    bool upper, lower_signed, lower_unsigned, floats, silence;
} SlotLayouts;

static SlotLayouts possible_layouts(Bytes slots)
{
    SlotLayouts possible = {true, true, true, true, true};
    for (size_t at = 0; at + 4 <= slots.size; at += 4) {
        const uint32_t word = le32(slots.data + at);
        if (word == 0)
            continue;
        possible.silence = false;

        const uint32_t sign_bits = word >> 23;
        const float magnitude = fabsf(pcm_sample(slots.data + at, PCM_F32, 0));
        const bool is_likely_float = magnitude >= 0x1p-40f && magnitude <= 0x1p24f;
        if (word & 0xFF)
            possible.upper = false;
        if (sign_bits != 0 && sign_bits != 0x1FF)
            possible.lower_signed = false;
        if (word >> 24)
            possible.lower_unsigned = false;
        if (!is_likely_float)
            possible.floats = false;
    }
    return possible;
}

/* A header that says "24 bits in four bytes" has meant the upper three, the lower three, and floats. */
static bool settle_24_in_32(Source *source, Error *error)
{
    const SlotLayouts possible = possible_layouts(source->stored);
    const bool lower = possible.lower_signed || possible.lower_unsigned;
    const bool only_one_fits = !possible.floats && possible.upper != lower;
    const bool is_settled = possible.silence || only_one_fits;
    if (source->big_endian || !is_settled)
        return FAIL_FORMAT(error, "ambiguous: 24-bit samples in 4-byte slots, and the data does not show their layout");

    pp_warn(source->warnings, "24-bit samples in 4-byte slots; the data shows them in the %s three bytes",
            possible.upper ? "upper" : "lower");
    source->coding = possible.upper ? CODING_SIGNED : CODING_LOW_24;
    source->width = 4;
    return true;
}

static bool settle_width(Source *source, const Format *format, Error *error)
{
    const size_t channels = source->pcm.channels;
    if (format->block_size == channels * source->width)
        return true;
    if (is_24_in_32(source, format))
        return settle_24_in_32(source, error);

    if (format->byte_rate != (uint64_t)source->rate * channels * source->width)
        return FAIL_FORMAT(error, "ambiguous: %zu channel(s) of %u bits do not make a frame of %u bytes", channels,
                           format->bits, format->block_size);

    pp_warn(source->warnings, "the frame size of %u bytes is wrong; going by the bits and the byte rate",
            format->block_size);
    return true;
}

static bool count_frames(Source *source, Error *error)
{
    const size_t frame_size = source->width * source->pcm.channels;
    const size_t extra = source->stored.size % frame_size;
    if (extra > 0)
        pp_warn(source->warnings, "the audio ends with a partial frame of %zu byte(s), which is left out", extra);

    source->stored.size -= extra;
    source->pcm.frames = source->stored.size / frame_size;
    return pp_source_check_shape(source, source->pcm.frames, error);
}

bool pp_wave_open(Source *source, Bytes file, Error *error)
{
    source->big_endian = starts_with_id(file, "RIFX");
    if (!take_chunks(source, file, false, &source->stored, error))
        return false;

    Format format;
    if (!read_format(source, &format, error))
        return false;
    if (!pp_source_check_shape(source, 1, error))
        return false;
    if (!choose_coding(source, &format, error))
        return false;
    if (!source->stored.data)
        return FAIL_FORMAT(error, "no 'data' chunk, so no audio");

    /* The frames of compressed blocks are counted by decoding them. Here it matters only that there are some. */
    if (source->coding == CODING_WAVE_BLOCKS)
        return pp_source_check_shape(source, MIN(source->stored.size, 1), error);

    if (!settle_width(source, &format, error))
        return false;
    return count_frames(source, error);
}

/* Follows well-formed chunks as far as the audio. Returns its size in bytes, or 0 if `start` does not show it. */
static uint64_t peek_chunks(Source *source, Bytes start, uint64_t file_size)
{
    uint64_t rf64_size = RIFF_UNKNOWN_SIZE;
    for (uint64_t at = RIFF_HEADER; at + CHUNK_HEADER <= start.size;) {
        const uint8_t *header = start.data + at;
        const uint64_t size = source->big_endian ? be32(header + ID_SIZE) : le32(header + ID_SIZE);
        const Bytes rest = bytes_from(start, (size_t)at + CHUNK_HEADER);
        const Chunk chunk = chunk_named(header, bytes_slice(rest, 0, (size_t)MIN(size, rest.size)));
        at += CHUNK_HEADER;

        if (chunk_is(&chunk, "fmt "))
            source->format_chunk = chunk.body;
        if (chunk_is(&chunk, "ds64") && chunk.body.size >= DS64_SIZE)
            rf64_size = le64(chunk.body.data + DS64_AUDIO_SIZE_AT);
        if (chunk_is(&chunk, "data")) {
            const uint64_t claimed = size == RIFF_UNKNOWN_SIZE ? rf64_size : size;
            const bool was_left_open = claimed == 0 || claimed == RIFF_UNKNOWN_SIZE;
            return was_left_open ? file_size - at : MIN(claimed, file_size - at);
        }
        at += size + size % 2;
    }
    return 0;
}

static uint64_t frames_in_blocks(const Source *source, const Format *format, uint64_t audio_size)
{
    if (source->format_chunk.size < FORMAT_EXTENSION_AT + 2 || format->block_size == 0)
        return 0;

    const uint64_t blocks = (audio_size + format->block_size - 1) / format->block_size;
    return blocks * field16(source, FORMAT_EXTENSION_AT);
}

bool pp_wave_peek(Bytes start, uint64_t size, Shape *shape)
{
    Source source = {.big_endian = starts_with_id(start, "RIFX")};
    const uint64_t audio_size = peek_chunks(&source, start, size);

    Format format;
    Error unreadable;
    if (!read_format(&source, &format, &unreadable) || source.pcm.channels == 0)
        return false;
    if (!choose_coding(&source, &format, &unreadable))
        return false;

    /* Of the layouts that it may turn out to have, this one needs the most room. */
    if (is_24_in_32(&source, &format)) {
        source.coding = CODING_LOW_24;
        source.width = 4;
    }

    *shape = (Shape){.channels = source.pcm.channels, .rate = source.rate};
    if (source.coding == CODING_WAVE_BLOCKS)
        shape->frames = frames_in_blocks(&source, &format, audio_size);
    else
        shape->frames = audio_size / (source.width * shape->channels);
    shape->decoded_size = shape->frames * shape->channels * pp_decoded_width(&source);
    return shape->frames > 0;
}
