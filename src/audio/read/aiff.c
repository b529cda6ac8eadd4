#include "audio/read/aiff.h"

#include "audio/read/aiff_markers.h"
#include "audio/read/common/info_list.h"
#include "audio/read/common/samples.h"
#include "audio/read/common/stray.h"

#include <math.h>

/* Offsets in the COMM chunk. Only AIFF-C has the last field. */
enum { CHANNELS_AT = 0, FRAMES_AT = 2, BITS_AT = 6, RATE_AT = 8, COMPRESSION_AT = 18 };

/* The SSND chunk starts with the offset of its first frame, and a block size. */
enum { SOUND_HEADER = 8 };

typedef struct {
    Source *source;
    Bytes file;
    bool hollow;           /* the audio has been cut out */
    uint64_t declared_end; /* by the FORM size */
    bool streamed;         /* the audio's size was never filled in */

    Bytes common, sound, marks, instrument;
    Buffer info;
} Walk;

/* An 80-bit float: a sign, 15 bits of exponent and 64 of mantissa. */
static uint32_t read_rate(const uint8_t *at)
{
    enum { SIGN = 0x80, EXPONENT_BIAS = 16383 };
    if (at[0] & SIGN)
        return 0;

    const double rate = ldexp(be32(at + 2), be16(at) - EXPONENT_BIAS - 31);
    return (uint32_t)fmin(round(rate), UINT32_MAX);
}

static bool choose_coding(Source *source, const Chunk *compression, Error *error)
{
    static const struct {
        const char *ids, *name;
        Coding coding;
        unsigned width; /* 0 to go by the header's bits */
        bool big_endian;
    } codings[] = {
        {"NONE,twos", "PCM", CODING_SIGNED, 0, true},  {"sowt", "PCM", CODING_SIGNED, 0, false},
        {"in24", "PCM", CODING_SIGNED, 3, true},       {"42ni,42n1", "PCM", CODING_SIGNED, 3, false},
        {"in32", "PCM", CODING_SIGNED, 4, true},       {"23ni", "PCM", CODING_SIGNED, 4, false},
        {"raw ", "PCM", CODING_UNSIGNED, 1, true},     {"fl32,FL32", "float", CODING_FLOAT, 4, true},
        {"fl64,FL64", "float", CODING_FLOAT, 8, true}, {"alaw,ALAW", "A-law", CODING_ALAW, 1, true},
        {"ulaw,ULAW", "mu-law", CODING_ULAW, 1, true},
    };
    const unsigned header_width = (source->bits + 7) / 8;
    for (size_t i = 0; i < COUNT_OF(codings); i++) {
        if (!chunk_is(compression, codings[i].ids))
            continue;
        if (codings[i].width == 0 && (header_width == 0 || header_width > 4))
            break;

        source->coding = codings[i].coding;
        source->encoding = codings[i].name;
        source->big_endian = codings[i].big_endian;
        source->width = codings[i].width ? codings[i].width : header_width;
        if (source->width != header_width)
            source->bits = 8 * codings[i].width;
        return true;
    }
    return FAIL_FORMAT(error, "unsupported encoding: AIFF type '%s' with %u bits", compression->id, source->bits);
}

/* Some writers get the file's type wrong, either way. Players go by the chunk itself. */
static bool names_compression(Bytes file, Bytes common)
{
    if (common.size < COMPRESSION_AT + ID_SIZE)
        return false;
    return bytes_have(file, CHUNK_HEADER, "AIFC") || pp_looks_like_id(bytes_from(common, COMPRESSION_AT));
}

/* Fills in the source's format, with the frames as the header counts them. */
static bool read_common(Source *source, Bytes file, Bytes common, Error *error)
{
    if (common.size < COMPRESSION_AT)
        return FAIL_FORMAT(error, "no whole 'COMM' chunk");

    source->pcm.channels = be16(common.data + CHANNELS_AT);
    source->pcm.frames = be32(common.data + FRAMES_AT);
    source->bits = be16(common.data + BITS_AT);
    source->rate = read_rate(common.data + RATE_AT);

    Chunk compression = chunk_named("NONE", common);
    if (names_compression(file, common))
        compression = chunk_named(common.data + COMPRESSION_AT, common);
    return choose_coding(source, &compression, error);
}

static Bytes *part_for(Walk *walk, const Chunk *chunk)
{
    if (chunk_is(chunk, "COMM"))
        return &walk->common;
    if (chunk_is(chunk, "SSND"))
        return &walk->sound;
    if (chunk_is(chunk, "MARK"))
        return &walk->marks;
    if (chunk_is(chunk, "INST"))
        return &walk->instrument;
    return NULL;
}

static bool sort_chunk(Walk *walk, const Chunk *chunk, Error *error)
{
    Bytes *part = part_for(walk, chunk);
    if (part && part->data)
        return FAIL_FORMAT(error, "ambiguous: there are two '%s' chunks", chunk->id);
    if (part) {
        *part = chunk->body;
        return true;
    }

    static const struct {
        const char *aiff_id, *riff_id;
    } texts[] = {{"NAME", "INAM"}, {"AUTH", "IART"}, {"(c) ", "ICOP"}, {"ANNO", "ICMT"}};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (chunk_is(chunk, texts[i].aiff_id)) {
            add_info_text(&walk->info, texts[i].riff_id, chunk->body);
            return true;
        }
    }

    if (chunk_is(chunk, "ID3 ,id3 "))
        return pp_source_carry(walk->source, chunk, error);
    if (!chunk_is(chunk, "FVER,FLLR,PEAK"))
        pp_warn(walk->source->warnings, "the AIFF '%s' chunk cannot be carried over", chunk->id);
    return true;
}

static bool fits_at(Bytes file, uint64_t at)
{
    if (at + CHUNK_HEADER > file.size || !pp_looks_like_id(bytes_from(file, (size_t)at)))
        return false;
    return be32(file.data + at + ID_SIZE) <= file.size - at - CHUNK_HEADER;
}

/* Whether a chunk could end here: before another, or with the file. There may be a pad byte between. */
static bool is_boundary(const Walk *walk, uint64_t at)
{
    if (at > walk->file.size)
        return false;
    if (walk->file.size - at <= 1 || at == walk->declared_end)
        return true;
    return fits_at(walk->file, at) || fits_at(walk->file, at + 1);
}

/* The size that the SSND chunk must have, by the COMM chunk; 0 if that has not come yet. */
static uint64_t size_by_frames(const Walk *walk, Bytes sound)
{
    Source format = {0};
    Error unreadable;
    if (!read_common(&format, walk->file, walk->common, &unreadable))
        return 0;

    const uint64_t audio_size = (uint64_t)format.pcm.frames * format.pcm.channels * format.width;
    return SOUND_HEADER + (uint64_t)be32(sound.data) + audio_size;
}

/* Some writers give the SSND chunk too small a size, mostly by forgetting its own header. The frame count is trusted
 * instead if the audio that it needs is there, and runs into no other chunk. */
static uint64_t mend_short_size(const Walk *walk, size_t body, uint64_t size)
{
    const Bytes rest = bytes_from(walk->file, body);
    if (rest.size < SOUND_HEADER || size > rest.size)
        return size;

    uint64_t needed = size_by_frames(walk, rest);
    if (needed == 0)
        needed = size + SOUND_HEADER;
    if (needed <= size || !is_boundary(walk, body + needed))
        return size;

    for (uint64_t at = size; at < needed; at++)
        if (fits_at(walk->file, body + at) && is_boundary(walk, body + at + CHUNK_HEADER + be32(rest.data + at + 4)))
            return size;

    pp_warn(walk->source->warnings, "the size of the 'SSND' chunk is %llu bytes short; going by the count of frames",
            (unsigned long long)(needed - size));
    return needed;
}

/* A stream that was written to a pipe has zero, or a stand-in just below 2 GiB, for its sizes. */
static bool was_left_open(uint64_t size, uint64_t room)
{
    const bool is_stand_in = (size > 0x7EFFF000 && size <= 0x7F000008) || size == UINT32_MAX;
    return size == 0 || (is_stand_in && size > room);
}

/* How much of the file the SSND chunk really takes. */
static uint64_t size_of_sound(Walk *walk, size_t body, uint64_t size)
{
    const Bytes rest = bytes_from(walk->file, body);
    if (walk->hollow && rest.size >= SOUND_HEADER)
        return MIN(rest.size, SOUND_HEADER + (uint64_t)be32(rest.data));

    if (was_left_open(size, rest.size)) {
        pp_warn(walk->source->warnings, "the header does not give the audio's length; taking all that follows it");
        walk->streamed = true;
        return rest.size;
    }
    return mend_short_size(walk, body, size);
}

static size_t skip_pad(Bytes file, size_t at)
{
    if (at == file.size)
        return at;

    const bool is_pad = file.data[at] == 0 || (!fits_at(file, at) && fits_at(file, at + 1));
    return is_pad ? at + 1 : at;
}

static bool take_chunk(Walk *walk, size_t *at, Error *error)
{
    const size_t body = *at + CHUNK_HEADER;
    Chunk chunk = chunk_named(walk->file.data + *at, bytes_from(walk->file, body));
    const uint32_t claimed = be32(walk->file.data + *at + ID_SIZE);

    uint64_t size = claimed;
    if (chunk_is(&chunk, "SSND"))
        size = size_of_sound(walk, body, claimed);
    if (size > chunk.body.size)
        return FAIL_FORMAT(error, "truncated: the '%s' chunk claims %u bytes, but only %zu follow", chunk.id, claimed,
                           chunk.body.size);

    chunk.body.size = (size_t)size;
    *at = body + chunk.body.size;

    /* A hollow chunk keeps the pad of the audio that was cut out. */
    if (claimed % 2 || size % 2)
        *at = skip_pad(walk->file, *at);
    return sort_chunk(walk, &chunk, error);
}

/* A chunk that does not fit in the file counts too, so that it is reported as truncated. */
static bool starts_chunk(const Walk *walk, size_t at)
{
    if (at + CHUNK_HEADER > walk->file.size)
        return false;
    if (fits_at(walk->file, at))
        return true;
    if (!walk->sound.data)
        return at < walk->declared_end || bytes_have(walk->file, at, "SSND");

    /* After the audio, four letters may as well be stray text or frames. A real chunk fitted in the whole file. */
    const uint64_t end = at + CHUNK_HEADER + (uint64_t)be32(walk->file.data + at + ID_SIZE);
    return pp_looks_like_id(bytes_from(walk->file, at)) && end <= walk->declared_end;
}

/* Goes on to the next chunk that we would be sorry to lose, or to the end. */
static size_t skip_stray_bytes(const Walk *walk, size_t at)
{
    size_t end = at + 1;
    for (; end < walk->file.size; end++) {
        const bool is_wanted = starts_with_id(bytes_from(walk->file, end), "COMM,MARK,INST");
        if (is_wanted && end < walk->declared_end && starts_chunk(walk, end))
            break;
    }

    pp_warn(walk->source->warnings, "%zu stray bytes at offset %zu are left out", end - at, at);
    return end;
}

static bool walk_chunks(Walk *walk, Error *error)
{
    if (walk->file.size < RIFF_HEADER)
        return FAIL_FORMAT(error, "truncated: the file ends inside its header");
    if (!starts_with_id(bytes_from(walk->file, CHUNK_HEADER), "AIFF,AIFC"))
        return FAIL_FORMAT(error, "not audio: an IFF file, but not of type AIFF");
    walk->declared_end = (uint64_t)be32(walk->file.data + ID_SIZE) + CHUNK_HEADER;

    for (size_t at = RIFF_HEADER, count = 0; at < walk->file.size; count++) {
        if (count == PIPEPREP_MAX_CHUNKS)
            return FAIL_LIMIT(error, "more chunks than the limit of %d", PIPEPREP_MAX_CHUNKS);

        if (!starts_chunk(walk, at))
            at = skip_stray_bytes(walk, at);
        else if (!take_chunk(walk, &at, error))
            return false;
    }
    return true;
}

static bool find_audio(const Walk *walk, Error *error)
{
    Source *source = walk->source;
    if (!read_common(source, walk->file, walk->common, error))
        return false;
    if (!pp_source_check_shape(source, 1, error))
        return false;

    const Bytes sound = walk->sound;
    if (sound.size < SOUND_HEADER || be32(sound.data) > sound.size - SOUND_HEADER)
        return FAIL_FORMAT(error, "no whole 'SSND' chunk, so no audio");
    source->stored = bytes_from(sound, SOUND_HEADER + be32(sound.data));

    const size_t frame_size = source->width * source->pcm.channels;
    const size_t held = source->stored.size / frame_size;
    const bool lacks_count = source->pcm.frames == 0 && held > 1;
    if (lacks_count && !walk->streamed)
        pp_warn(source->warnings, "the header counts no frames; taking the %zu in the 'SSND' chunk", held);
    if (lacks_count || walk->streamed)
        source->pcm.frames = held;
    if (source->pcm.frames > held)
        return FAIL_FORMAT(error, "truncated: the header claims %zu frames, but only %zu follow", source->pcm.frames,
                           held);

    /* A pad byte can pass for one more frame. */
    if (source->pcm.frames + 1 < held)
        pp_warn(source->warnings, "%zu frames beyond the header's count are left out", held - source->pcm.frames);
    source->stored.size = source->pcm.frames * frame_size;
    return pp_source_check_shape(source, source->pcm.frames, error);
}

static bool read_parts(Walk *walk, Error *error)
{
    if (!walk_chunks(walk, error))
        return false;
    if (!walk->hollow && !find_audio(walk, error))
        return false;

    if (!pp_aiff_carry_markers(walk->source, walk->marks, walk->instrument, error))
        return false;
    return attach_list(walk->source, &walk->info, error);
}

static bool read_aiff(Source *source, Bytes file, bool hollow, Error *error)
{
    Walk walk = {.source = source, .file = file, .hollow = hollow};
    const bool ok = read_parts(&walk, error);
    pp_buffer_free(&walk.info);
    return ok;
}

bool pp_aiff_open(Source *source, Bytes file, Error *error)
{
    return read_aiff(source, file, false, error);
}

bool pp_aiff_adopt_wrapper(Source *source, Bytes wrapper, Error *error)
{
    return read_aiff(source, wrapper, true, error);
}

/* Follows well-formed chunks as far as COMM. The result is as much of it as `start` holds, or is empty. */
static Bytes peek_common(Bytes start)
{
    for (uint64_t at = RIFF_HEADER; at + CHUNK_HEADER <= start.size;) {
        const uint64_t size = be32(start.data + at + ID_SIZE);
        const Bytes rest = bytes_from(start, (size_t)at + CHUNK_HEADER);
        if (bytes_have(start, (size_t)at, "COMM"))
            return bytes_slice(rest, 0, (size_t)MIN(size, rest.size));

        at += CHUNK_HEADER + size + size % 2;
    }
    return (Bytes){0};
}

bool pp_aiff_peek(Bytes start, uint64_t size, Shape *shape)
{
    Source source = {0};
    Error unreadable;
    if (!read_common(&source, start, peek_common(start), &unreadable) || source.pcm.channels == 0)
        return false;

    /* A stream from a pipe counts no frames, or far too many. */
    *shape = (Shape){.channels = source.pcm.channels, .rate = source.rate};
    shape->frames = size / (source.width * shape->channels);
    if (source.pcm.frames > 0)
        shape->frames = MIN(shape->frames, source.pcm.frames);

    shape->decoded_size = shape->frames * shape->channels * pp_decoded_width(&source);
    return shape->frames > 0;
}
