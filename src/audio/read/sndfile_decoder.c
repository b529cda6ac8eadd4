/* libsndfile misreads some damaged containers without an error, so it is shown only the bytes that our own walkers
 * found to be audio: as raw samples, or under a clean header where the codec needs one. */
#include "audio/read/sndfile_decoder.h"

#include "audio/read/cursor.h"
#include "os/thread.h"

#include <sndfile.h>

enum { FRAMES_PER_READ = 16384 };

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

/* 0 where libsndfile is to read a header. */
static int raw_format(const Source *source)
{
    static const int integers[] = {0, SF_FORMAT_PCM_S8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24, SF_FORMAT_PCM_32};
    const int raw = SF_FORMAT_RAW | (source->big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    switch (source->coding) {
    case CODING_SIGNED: return raw | integers[source->width];
    case CODING_UNSIGNED: return raw | SF_FORMAT_PCM_U8;
    case CODING_FLOAT: return raw | (source->width == 4 ? SF_FORMAT_FLOAT : SF_FORMAT_DOUBLE);
    case CODING_ALAW: return raw | SF_FORMAT_ALAW;
    case CODING_ULAW: return raw | SF_FORMAT_ULAW;
    default: return 0;
    }
}

static void append_size(Buffer *header, const Source *source, const char *id, size_t size)
{
    append_chunk_header(header, id, source->big_endian ? __builtin_bswap32((uint32_t)size) : size);
}

static void build_header(Buffer *header, const Source *source)
{
    const size_t format_size = round_up(source->format_chunk.size, 2);
    append_size(header, source, source->big_endian ? "RIFX" : "RIFF",
                RIFF_HEADER + format_size + CHUNK_HEADER + source->stored.size);
    pp_append_text(header, "WAVE");
    append_size(header, source, "fmt ", format_size);
    pp_append(header, source->format_chunk);
    pp_append_le(header, 0, source->format_chunk.size % 2);
    append_size(header, source, "data", source->stored.size);
}

static SNDFILE *open_decoder(const Source *source, Cursor *cursor, SF_INFO *info, Error *error)
{
    SF_VIRTUAL_IO io = {.get_filelen = length_of, .seek = seek_in, .read = read_from, .tell = position_of};
    *info = (SF_INFO){0};
    if (raw_format(source))
        *info = (SF_INFO){
            .samplerate = (int)source->rate, .channels = (int)source->pcm.channels, .format = raw_format(source)};
    /* Opening writes process-wide state, the error among it. */
    pp_lock_process();
    SNDFILE *decoder = sf_open_virtual(&io, SFM_READ, info, cursor);
    if (!decoder)
        pp_set_error(error, PIPEPREP_ERROR_FORMAT, "cannot decode the audio: %s", sf_strerror(NULL));
    pp_unlock_process();
    return decoder;
}

/* The room grows with what has really been decoded, so a false length in a header costs nothing. */
static bool read_frames(Source *source, SNDFILE *decoder, Block *room, const atomic_bool *stop, Error *error)
{
    const size_t expected = source->pcm.frames, frame_size = source->pcm.channels * sizeof(float);
    if (raw_format(source) && !pp_block_reserve(room, (uint64_t)expected * frame_size, error))
        return false;
    size_t done = 0;
    for (sf_count_t count = 1; count > 0 && (!expected || done < expected); done += (size_t)count) {
        const size_t wanted = expected ? MIN(expected - done, FRAMES_PER_READ) : FRAMES_PER_READ;
        if (!pp_keep_going(stop, error) || !pp_source_check_shape(source, MAX(done, 1), error) ||
            !pp_block_grow(room, (uint64_t)(done + wanted) * frame_size, done * frame_size, error))
            return false;
        count = sf_readf_float(decoder, (float *)room->data + done * source->pcm.channels, (sf_count_t)wanted);
        if (sf_error(decoder) || count < 0)
            return FAIL_FORMAT(error, "damaged or truncated near frame %zu: %s", done + (size_t)MAX(count, 0),
                               sf_strerror(decoder));
    }
    if (done < expected)
        return FAIL_FORMAT(error, "truncated: the header claims %zu frames, but only %zu follow", expected, done);
    source->pcm = (Pcm){room->data, done, source->pcm.channels, PCM_F32};
    return pp_source_check_shape(source, done, error);
}

bool pp_sndfile_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    Buffer header = {0};
    if (source->coding == CODING_WAVE_BLOCKS)
        build_header(&header, source);
    Cursor cursor = {buffer_bytes(&header), source->stored, 0};
    SF_INFO info;
    SNDFILE *decoder = buffer_ok(&header, error) ? open_decoder(source, &cursor, &info, error) : NULL;
    const bool ok = decoder &&
                    (info.channels == (int)source->pcm.channels ||
                     FAIL_FORMAT(error, "damaged: the headers disagree on the number of channels")) &&
                    read_frames(source, decoder, room, stop, error);
    if (decoder)
        sf_close(decoder);
    pp_buffer_free(&header);
    return ok;
}
