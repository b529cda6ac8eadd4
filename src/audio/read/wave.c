#include "audio/read/wave.h"

#include "audio/read/riff.h"
#include "audio/read/rifx.h"

#include <math.h>

/* Padding, and what describes the old encoding: its length, peaks, checksum and waveform overviews. */
#define DROPPED_IDS "JUNK,junk,PAD ,FLLR,fact,PEAK,ds64,MD5 ,levl,ovwf,LGWV"

enum { MS_ADPCM = 2, ALAW = 6, ULAW = 7, IMA_ADPCM = 0x11, GSM = 0x31, PLAIN_SIZE = 16, EXTENSIBLE_SIZE = 40 };

typedef struct {
    unsigned tag, block_align, bits, valid_bits;
    uint32_t byte_rate;
} Format;

static bool take_once(Bytes *slot, const Chunk *chunk, Error *error)
{
    if (slot->data && !bytes_equal(*slot, chunk->body))
        return FAIL_FORMAT(error, "ambiguous: there are two different '%s' chunks", chunk->id);
    *slot = chunk->body;
    return true;
}

static bool take_chunks(Source *source, Bytes file, bool hollow, Bytes *audio, Error *error)
{
    Chunks all = {0};
    bool ok = pp_riff_walk(file, hollow, &all, source->warnings, error);
    for (size_t i = 0; ok && i < all.count; i++) {
        const Chunk *chunk = &all.items[i];
        if (chunk_is(chunk, "fmt ")) {
            ok = take_once(&source->format_chunk, chunk, error);
        } else if (chunk_is(chunk, "data")) {
            ok = take_once(audio, chunk, error);
            source->chunks_before_audio = source->chunks.count;
        } else if (chunk_is(chunk, "ppsc")) {
            ok = take_once(&source->tag, chunk, error);
        } else if (!chunk_is(chunk, DROPPED_IDS)) {
            ok = bytes_have(file, 0, "RIFX") ? pp_rifx_carry(source, chunk, error)
                                             : PUSH(source->chunks, *chunk) || FAIL_MEMORY(error);
        }
    }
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
    return (source->big_endian ? be16 : le16)(source->format_chunk.data + at);
}

static uint32_t field32(const Source *source, size_t at)
{
    return (source->big_endian ? be32 : le32)(source->format_chunk.data + at);
}

static bool read_format(Source *source, Format *format, Error *error)
{
    if (source->format_chunk.size < PLAIN_SIZE)
        return FAIL_FORMAT(error, source->format_chunk.data ? "the 'fmt ' chunk is too short" : "no 'fmt ' chunk");
    *format = (Format){.tag = field16(source, 0),
                       .byte_rate = field32(source, 8),
                       .block_align = field16(source, 12),
                       .bits = field16(source, 14)};
    source->pcm.channels = field16(source, 2);
    source->rate = field32(source, 4);
    if (format->tag == WAVE_EXTENSIBLE) {
        if (source->format_chunk.size < EXTENSIBLE_SIZE)
            return FAIL_FORMAT(error, "the 'fmt ' chunk is too short for an extensible format");
        format->valid_bits = field16(source, 18);
        source->channel_mask = field32(source, 20);
        /* Big-endian writers disagree on whether the GUID starts with a 16-bit or a 32-bit number. */
        format->tag = field16(source, 24) ? field16(source, 24) : field16(source, 26);
    }
    source->bits = format->valid_bits && format->valid_bits < format->bits ? format->valid_bits : format->bits;
    return pp_source_check_shape(source, 1, error);
}

/* A header that says "24 bits in four bytes" has meant the top three, the bottom three, and floats. */
static bool settle_24_in_32(Source *source, Error *error)
{
    bool top = true, bottom_signed = true, bottom_unsigned = true, floats = true, silent = true;
    for (size_t at = 0; at + 4 <= source->stored.size; at += 4) {
        const uint32_t word = le32(source->stored.data + at);
        const float size = fabsf(pcm_sample(source->stored.data + at, PCM_F32, 0));
        top &= (word & 0xFF) == 0;
        bottom_signed &= word >> 23 == 0 || word >> 23 == 0x1FF;
        bottom_unsigned &= word >> 24 == 0;
        floats &= word == 0 || (size >= 0x1p-40f && size <= 0x1p24f);
        silent &= word == 0;
    }
    const bool bottom = bottom_signed || bottom_unsigned;
    if (source->big_endian || (!silent && (floats || top == bottom)))
        return FAIL_FORMAT(error, "ambiguous: 24-bit samples in 4-byte slots, and the data does not show their layout");
    pp_warn(source->warnings, "24-bit samples in 4-byte slots; the data shows them in the %s three bytes",
            top ? "upper" : "lower");
    source->coding = top ? CODING_SIGNED : CODING_LOW_24;
    source->width = 4;
    return true;
}

static bool settle_width(Source *source, const Format *format, Error *error)
{
    const size_t channels = source->pcm.channels;
    source->width = (format->bits + 7) / 8;
    if (format->block_align == channels * source->width)
        return true;
    if (format->tag == WAVE_PCM && source->width == 3 && format->block_align == channels * 4)
        return settle_24_in_32(source, error);
    if (format->byte_rate != (uint64_t)source->rate * channels * source->width)
        return FAIL_FORMAT(error, "ambiguous: %zu channel(s) of %u bits do not make a frame of %u bytes", channels,
                           format->bits, format->block_align);
    pp_warn(source->warnings, "the frame size of %u bytes is wrong; going by the bits and the byte rate",
            format->block_align);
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
        {ALAW, 8, 8, CODING_ALAW, "A-law"},
        {ULAW, 8, 8, CODING_ULAW, "mu-law"},
        {MS_ADPCM, 4, 4, CODING_WAVE_BLOCKS, "compressed"},
        {IMA_ADPCM, 4, 4, CODING_WAVE_BLOCKS, "compressed"},
        {GSM, 0, 16, CODING_WAVE_BLOCKS, "compressed"},
    };
    for (size_t i = 0; i < COUNT_OF(codings); i++) {
        if (format->tag == codings[i].tag && format->bits >= codings[i].least_bits &&
            format->bits <= codings[i].most_bits) {
            source->coding = codings[i].coding;
            source->encoding = codings[i].name;
            return true;
        }
    }
    return FAIL_FORMAT(error, "unsupported encoding: format tag 0x%04x with %u bits", format->tag, format->bits);
}

bool pp_wave_open(Source *source, Bytes file, Error *error)
{
    source->big_endian = bytes_have(file, 0, "RIFX");
    source->container = source->big_endian ? "RIFX" : bytes_have(file, 0, "RIFF") ? "WAV" : "RF64";
    Format format;
    if (!take_chunks(source, file, false, &source->stored, error) || !read_format(source, &format, error) ||
        !choose_coding(source, &format, error))
        return false;
    if (!source->stored.data)
        return FAIL_FORMAT(error, "no 'data' chunk, so no audio");
    if (source->coding == CODING_WAVE_BLOCKS)
        return pp_source_check_shape(source, source->stored.size > 0, error);
    if (!settle_width(source, &format, error))
        return false;

    const size_t frame_size = source->width * source->pcm.channels, extra = source->stored.size % frame_size;
    source->pcm.frames = source->stored.size / frame_size;
    source->stored.size -= extra;
    if (extra)
        pp_warn(source->warnings, "the audio ends with a partial frame of %zu byte(s), which is left out", extra);
    return pp_source_check_shape(source, source->pcm.frames, error);
}
