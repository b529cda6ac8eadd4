/* libsndfile misreads some damaged containers without an error, so it is shown only the bytes that our own walkers
 * found to be audio: as raw samples, or under a clean header where the codec needs one. */
#include "audio/read/common/samples.h"

#include "audio/read/common/cursor.h"
#include "os/thread.h"

#include <math.h>
#include <sndfile.h>

/* Far above any real level, and far enough below the largest float that no filter overflows. */
#define LARGEST_FLOAT_SAMPLE 1e12f

enum { FRAMES_PER_READ = 16384, SAMPLES_PER_POLL = 1 << 20 };

static bool is_audio(float sample)
{
    /* Also false for NaN. */
    return fabsf(sample) <= LARGEST_FLOAT_SAMPLE;
}

/* It has no early exit, so that the compiler can use vectors. */
static bool are_all_audio(const Pcm *pcm, size_t first, size_t end)
{
    unsigned all = 1;
    for (size_t i = first; i < end; i++)
        all &= is_audio(pcm_sample(pcm->bytes, PCM_F32, i));
    return all;
}

static bool refuse_first_bad_float(const Pcm *pcm, size_t at, Error *error)
{
    while (is_audio(pcm_sample(pcm->bytes, PCM_F32, at)))
        at++;

    const size_t frame = at / pcm->channels;
    if (isnan(pcm_sample(pcm->bytes, PCM_F32, at)))
        return FAIL_FORMAT(error, "frame %zu is NaN, not a number", frame);
    return FAIL_FORMAT(error, "frame %zu is infinite, or too large to be audio", frame);
}

bool pp_check_floats(const Pcm *pcm, const atomic_bool *stop, Error *error)
{
    if (pcm->encoding != PCM_F32)
        return true;

    const size_t count = pcm->frames * pcm->channels;
    for (size_t first = 0; first < count; first += SAMPLES_PER_POLL) {
        if (!pp_keep_going(stop, error))
            return false;
        if (!are_all_audio(pcm, first, MIN(first + SAMPLES_PER_POLL, count)))
            return refuse_first_bad_float(pcm, first, error);
    }
    return true;
}

static sf_count_t length_of(void *cursor)
{
    return (sf_count_t)cursor_length(cursor);
}

static sf_count_t position_of(void *cursor)
{
    return (sf_count_t)((Cursor *)cursor)->at;
}

static sf_count_t seek_in(sf_count_t offset, int whence, void *cursor)
{
    cursor_seek(cursor, offset, whence);
    return position_of(cursor);
}

static sf_count_t read_from(void *to, sf_count_t size, void *cursor)
{
    return (sf_count_t)cursor_read(cursor, to, (size_t)MAX(size, 0));
}

/* All zero where libsndfile is to read a header. */
static SF_INFO describe_raw_samples(const Source *source)
{
    static const int integers[] = {0, SF_FORMAT_PCM_S8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32};
    int coding;
    switch (source->coding) {
    case CODING_SIGNED: coding = integers[source->width]; break;
    case CODING_UNSIGNED: coding = SF_FORMAT_PCM_U8; break;
    case CODING_FLOAT: coding = source->width == sizeof(float) ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE; break;
    case CODING_ALAW: coding = SF_FORMAT_ALAW; break;
    case CODING_ULAW: coding = SF_FORMAT_ULAW; break;
    default: return (SF_INFO){0};
    }

    const int order = source->big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
    return (SF_INFO){.samplerate = (int)source->rate,
                     .channels = (int)source->pcm.channels,
                     .format = SF_FORMAT_RAW | order | coding};
}

static void append_header_in_order(Buffer *header, const Source *source, const char *id, size_t size)
{
    append_chunk_header(header, id, source->big_endian ? __builtin_bswap32((uint32_t)size) : size);
}

static void build_clean_header(Buffer *header, const Source *source)
{
    const size_t format_size = round_up(source->format_chunk.size, 2);
    const size_t riff_size = ID_SIZE + CHUNK_HEADER + format_size + CHUNK_HEADER + source->stored.size;
    append_header_in_order(header, source, source->big_endian ? "RIFX" : "RIFF", riff_size);
    pp_append_text(header, "WAVE");

    append_header_in_order(header, source, "fmt ", format_size);
    pp_append(header, source->format_chunk);
    if (source->format_chunk.size % 2)
        pp_append_byte(header, 0);

    append_header_in_order(header, source, "data", source->stored.size);
}

static SNDFILE *open_decoder(Cursor *cursor, SF_INFO *info, Error *error)
{
    SF_VIRTUAL_IO io = {.get_filelen = length_of, .seek = seek_in, .read = read_from, .tell = position_of};

    /* Opening writes process-wide state, the error among it. */
    pp_lock_process();
    SNDFILE *decoder = sf_open_virtual(&io, SFM_READ, info, cursor);
    if (!decoder)
        pp_set_error(error, PIPEPREP_ERROR_FORMAT, "cannot decode the audio: %s", sf_strerror(NULL));
    pp_unlock_process();
    return decoder;
}

static bool read_frames(Source *source, SNDFILE *decoder, const SF_INFO *info, Block *room, const atomic_bool *stop,
                        Error *error)
{
    const unsigned channels = source->pcm.channels;
    if (info->channels != (int)channels)
        return FAIL_FORMAT(error, "damaged: the headers disagree on the number of channels");

    const uint64_t most = (uint64_t)MAX(info->frames, 0);
    if (!pp_source_check_shape(source, most, error))
        return false;
    if (!pp_block_reserve(room, most * channels * sizeof(float), error))
        return false;

    size_t done = 0;
    while (done < most) {
        if (!pp_keep_going(stop, error))
            return false;

        const sf_count_t wanted = (sf_count_t)MIN(most - done, FRAMES_PER_READ);
        const sf_count_t count = sf_readf_float(decoder, (float *)room->data + done * channels, wanted);
        if (sf_error(decoder))
            return FAIL_FORMAT(error, "damaged or truncated near frame %zu: %s", done, sf_strerror(decoder));
        if (count <= 0)
            break;
        done += (size_t)count;
    }

    if (done < source->pcm.frames)
        return FAIL_FORMAT(error, "truncated: the header claims %zu frames, but only %zu follow", source->pcm.frames,
                           done);
    source->pcm = (Pcm){room->data, done, channels, PCM_F32};
    return pp_source_check_shape(source, done, error);
}

static bool decode_under_header(Source *source, Bytes header, Block *room, const atomic_bool *stop, Error *error)
{
    Cursor cursor = {.header = header, .body = source->stored};
    SF_INFO info = describe_raw_samples(source);
    SNDFILE *decoder = open_decoder(&cursor, &info, error);
    if (!decoder)
        return false;

    const bool ok = read_frames(source, decoder, &info, room, stop, error);
    sf_close(decoder);
    return ok;
}

bool pp_samples_decode_to_floats(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    Buffer header = {0};
    if (source->coding == CODING_WAVE_BLOCKS)
        build_clean_header(&header, source);

    bool ok = buffer_ok(&header, error);
    if (ok)
        ok = decode_under_header(source, buffer_bytes(&header), room, stop, error);

    pp_buffer_free(&header);
    return ok;
}

static bool drop_fourth_bytes(Source *source, Block *room, Error *error)
{
    const size_t count = source->pcm.frames * source->pcm.channels;
    if (!pp_block_reserve(room, 3 * (uint64_t)count, error))
        return false;

    for (size_t i = 0; i < count; i++)
        memcpy((uint8_t *)room->data + 3 * i, source->stored.data + 4 * i, 3);

    source->pcm.bytes = room->data;
    source->pcm.encoding = PCM_S24;
    return true;
}

static bool kernels_can_unpack(const Source *source)
{
    if (source->big_endian)
        return false;
    if (source->coding == CODING_FLOAT)
        return source->width == sizeof(float);
    return source->coding == CODING_SIGNED && source->width >= 2;
}

size_t pp_decoded_width(const Source *source)
{
    if (kernels_can_unpack(source))
        return 0;
    return source->coding == CODING_LOW_24 ? 3 : sizeof(float);
}

bool pp_samples_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    if (source->coding == CODING_LOW_24)
        return drop_fourth_bytes(source, room, error);

    if (kernels_can_unpack(source)) {
        source->pcm.bytes = source->stored.data;
        source->pcm.encoding = source->coding == CODING_FLOAT ? PCM_F32 : integer_encoding(source->width);
    } else if (!pp_samples_decode_to_floats(source, room, stop, error)) {
        return false;
    }
    return pp_check_floats(&source->pcm, stop, error);
}
