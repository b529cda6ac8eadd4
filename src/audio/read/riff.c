#include "audio/read/riff.h"

#include "audio/markers.h"
#include "audio/read/common/other_files.h"
#include "audio/read/common/stray.h"

#define FAMILIAR_IDS "fmt ,data,smpl,cue ,LIST,inst,bext,iXML,acid,fact,PEAK,JUNK,id3 ,ID3 ,ppsc"

enum { ID3V1_SIZE = 128, LOOK_AHEAD = 4, LONGEST_TRAILER = 16 << 20 };

/* Editors that trim a sample leave some of its frames behind. More than this is more likely a wrong size. */
enum { FEW_STRAY_BYTES = 1024, STRAY_SHARE_OF_AUDIO = 8 };

typedef struct {
    Bytes file;
    bool big_endian, rf64, hollow;
    uint64_t declared_end;   /* by the RIFF size */
    uint64_t rf64_data_size; /* from ds64 */
    bool streamed;           /* the audio's size was never filled in */
    bool has_audio, has_tag; /* so far */
    Chunks *chunks;
    Warnings *warnings;
} Walk;

bool pp_riff_recognise(Bytes file)
{
    return starts_with_id(file, "RIFF,RIFX,RF64,BW64");
}

static uint32_t size_at(const Walk *walk, size_t at)
{
    const uint8_t *field = walk->file.data + at + ID_SIZE;
    return walk->big_endian ? be32(field) : le32(field);
}

static bool has_id_at(const Walk *walk, size_t at)
{
    if (at > walk->file.size || walk->file.size - at < CHUNK_HEADER)
        return false;
    return pp_looks_like_id(bytes_from(walk->file, at));
}

static bool fits_at(const Walk *walk, size_t at)
{
    return has_id_at(walk, at) && size_at(walk, at) <= walk->file.size - at - CHUNK_HEADER;
}

static bool is_familiar_at(const Walk *walk, size_t at)
{
    return has_id_at(walk, at) && starts_with_id(bytes_from(walk->file, at), FAMILIAR_IDS);
}

/* Where the chunk after one that fits starts. */
static size_t after_chunk_at(const Walk *walk, size_t at)
{
    const size_t size = size_at(walk, at);
    const size_t end = at + CHUNK_HEADER + size;
    const bool has_pad = size % 2 && !is_familiar_at(walk, end);
    return has_pad ? end + 1 : end;
}

static bool is_id3v1_at(const Walk *walk, size_t at)
{
    if (walk->file.size - at != ID3V1_SIZE || !bytes_have(walk->file, at, "TAG"))
        return false;

    /* A chunk's id may start with the same letters. */
    const bool is_chunk = fits_at(walk, at) && is_familiar_at(walk, after_chunk_at(walk, at));
    return !is_chunk;
}

static bool is_ape_at(const Walk *walk, size_t at)
{
    return bytes_have(walk->file, at, "APETAGEX");
}

/* How many chunks follow one another from here, up to LOOK_AHEAD. Ending with the file counts as all of them. */
static unsigned chain_length(const Walk *walk, size_t at)
{
    for (unsigned length = 0; length < LOOK_AHEAD; length++) {
        if (at >= walk->file.size || is_id3v1_at(walk, at))
            break;
        if (!fits_at(walk, at))
            return length;
        at = after_chunk_at(walk, at);
    }
    return LOOK_AHEAD;
}

static bool is_last_id3v2_at(const Walk *walk, size_t at)
{
    const Bytes rest = bytes_from(walk->file, at);
    const size_t size = pp_id3_size(rest);
    if (size == 0 || size > rest.size)
        return false;

    const size_t end = at + size;
    return end == walk->file.size || is_id3v1_at(walk, end) || is_ape_at(walk, end);
}

/* A tag, or chunks that follow one another to the file's end. Audio will not look like that by chance. */
static bool is_trailer_at(const Walk *walk, size_t at)
{
    if (is_last_id3v2_at(walk, at) || is_id3v1_at(walk, at) || is_ape_at(walk, at))
        return true;
    if (!fits_at(walk, at))
        return false;

    /* Any four letters before digital silence would pass for an empty chunk. */
    if (size_at(walk, at) < 4 && !is_familiar_at(walk, at))
        return false;
    return chain_length(walk, at) == LOOK_AHEAD;
}

/* The next trailer, or the end of the file. */
static size_t next_trailer(const Walk *walk, size_t at)
{
    const uint8_t *bytes = walk->file.data;
    for (; at + CHUNK_HEADER <= walk->file.size; at++) {
        const bool is_worth_a_look = is_printable(bytes[at + 1]) && is_printable(bytes[at + 2]);
        if (is_worth_a_look && is_trailer_at(walk, at))
            return at;
    }
    return walk->file.size;
}

/* A program that writes to a pipe cannot go back to fill in the size, and leaves a stand-in. */
static bool size_was_left_open(const Walk *walk, uint64_t size, size_t body)
{
    if (size == 0)
        return chain_length(walk, body) < LOOK_AHEAD;
    if (size <= walk->file.size - body)
        return false;
    if (size == RIFF_UNKNOWN_SIZE || size == UINT64_MAX)
        return true;

    /* Others stay near 2 GiB, and make the RIFF size match. SoX rounds its stand-in down to whole frames. */
    const bool is_from_sox = size > 0x7FFFE000 && size <= 0x7FFFF000;
    const bool is_near_2_gib = is_from_sox || size == INT32_MAX || size == 0x80000000;
    return is_near_2_gib && walk->declared_end > size;
}

static uint64_t size_of_audio(Walk *walk, uint64_t size, size_t body)
{
    if (walk->rf64 && size == RIFF_UNKNOWN_SIZE)
        size = walk->rf64_data_size;
    if (walk->hollow || !size_was_left_open(walk, size, body))
        return size;

    const size_t earliest_trailer = walk->file.size - MIN(walk->file.size - body, LONGEST_TRAILER);
    size = next_trailer(walk, earliest_trailer) - body;
    walk->streamed = true;
    pp_warn(walk->warnings, "the header does not give the audio's length; taking the %llu bytes that follow it",
            (unsigned long long)size);
    return size;
}

static bool is_pad_missing_at(const Walk *walk, size_t at)
{
    if (at == walk->file.size || is_familiar_at(walk, at) || is_id3v1_at(walk, at))
        return true;
    if (is_familiar_at(walk, at + 1))
        return false;

    /* An id read one byte late can come with a size that also fits, so one header alone does not decide. */
    return chain_length(walk, at) > chain_length(walk, at + 1);
}

static bool is_zero_at(const Walk *walk, size_t at)
{
    return at < walk->file.size && walk->file.data[at] == 0;
}

static size_t skip_pad(const Walk *walk, const Chunk *chunk, size_t at)
{
    if (is_zero_at(walk, at))
        return at + 1;

    if (is_pad_missing_at(walk, at)) {
        pp_warn(walk->warnings, "the pad byte after the '%s' chunk is missing", chunk->id);
        return at;
    }
    pp_warn(walk->warnings, "the pad byte after the '%s' chunk is not zero", chunk->id);
    return at + 1;
}

static bool add_chunk(Walk *walk, const Chunk *chunk, Error *error)
{
    /* Converting adds the ppsc chunk. It is not counted, so that a file at the limit can be read again. */
    if (chunk_is(chunk, "ppsc"))
        walk->has_tag = true;
    const size_t most = walk->has_tag ? PIPEPREP_MAX_CHUNKS + 1 : PIPEPREP_MAX_CHUNKS;
    if (walk->chunks->count >= most)
        return FAIL_LIMIT(error, "more chunks than the limit of %d", PIPEPREP_MAX_CHUNKS);

    if (!PUSH(*walk->chunks, *chunk))
        return FAIL_MEMORY(error);
    return true;
}

/* The RIFF size still counts the audio that was cut out. WavPack cuts out its pad along with it. */
static bool take_hollow_audio(Walk *walk, const Chunk *chunk, uint64_t size, size_t *at, Error *error)
{
    *at += CHUNK_HEADER;
    if (size % 2 && is_zero_at(walk, *at))
        ++*at;
    else if (size % 2)
        size++;

    walk->declared_end -= MIN(size, walk->declared_end);
    return add_chunk(walk, chunk, error);
}

static bool take_chunk(Walk *walk, size_t *at, Error *error)
{
    const size_t body = *at + CHUNK_HEADER;
    Chunk chunk = chunk_named(walk->file.data + *at, bytes_slice(walk->file, body, 0));
    uint64_t size = size_at(walk, *at);

    const bool is_audio = chunk_is(&chunk, "data");
    if (is_audio) {
        size = size_of_audio(walk, size, body);
        walk->has_audio = true;
    }
    if (is_audio && walk->hollow)
        return take_hollow_audio(walk, &chunk, size, at, error);

    if (size > walk->file.size - body)
        return FAIL_FORMAT(error, "truncated: the '%s' chunk claims %llu bytes, but only %zu follow", chunk.id,
                           (unsigned long long)size, walk->file.size - body);
    chunk.body.size = (size_t)size;

    if (walk->rf64 && chunk_is(&chunk, "ds64") && size >= DS64_SIZE) {
        walk->declared_end = le64(chunk.body.data) + CHUNK_HEADER;
        walk->rf64_data_size = le64(chunk.body.data + DS64_AUDIO_SIZE_AT);
    }

    *at = body + chunk.body.size;
    const bool ends_where_it_may = is_audio && walk->streamed;
    if (size % 2 && !ends_where_it_may)
        *at = skip_pad(walk, &chunk, *at);
    return add_chunk(walk, &chunk, error);
}

/* Bytes that are no chunk may be audio that a wrong size left out, or a broken chunk of markers. This tells whether
 * they can be left out without losing either. `counted` is how many of them the RIFF size takes in. */
static bool is_harmless(const Walk *walk, Bytes stray, uint64_t counted)
{
    if (counted == 0 || stray.size < CHUNK_HEADER || pp_is_all_zero(stray))
        return true;
    if (!walk->has_audio)
        return false;
    if (pp_looks_like_text(stray))
        return true;
    if (pp_holds_id(stray, "smpl,cue "))
        return false;

    /* Many writers give the whole file's length as the RIFF size, which takes in eight bytes too many. */
    if (counted <= CHUNK_HEADER)
        return true;

    const Chunk *last = &walk->chunks->items[walk->chunks->count - 1];
    if (chunk_is(last, "data"))
        return counted <= MAX(FEW_STRAY_BYTES, last->body.size / STRAY_SHARE_OF_AUDIO);

    /* A chunk that we know has followed the audio, so the audio's size was right. */
    return chunk_is(last, FAMILIAR_IDS) && !pp_lacks_markers(last, walk->big_endian);
}

static bool starts_appendage(const Walk *walk, size_t at)
{
    return is_id3v1_at(walk, at) || is_ape_at(walk, at) || bytes_have(walk->file, at, "RIFF");
}

static bool skip_stray_bytes(const Walk *walk, size_t *at, Error *error)
{
    const bool is_appendage = starts_appendage(walk, *at) || bytes_have(walk->file, *at, "ID3");
    const size_t end = is_appendage ? walk->file.size : next_trailer(walk, *at);
    const Bytes stray = bytes_slice(walk->file, *at, end - *at);

    const bool is_cut_short = end == walk->file.size && walk->declared_end > end;
    if (is_cut_short && stray.size < CHUNK_HEADER && pp_looks_like_id(stray))
        return FAIL_FORMAT(error, "truncated: the file ends in the middle of a chunk's header");

    const uint64_t counted = walk->declared_end > *at ? MIN(walk->declared_end - *at, stray.size) : 0;
    if (!is_appendage && !is_harmless(walk, stray, counted)) {
        const char *last_id = walk->chunks->count ? walk->chunks->items[walk->chunks->count - 1].id : "RIFF";
        return FAIL_FORMAT(error, "damaged: %zu bytes after the '%s' chunk belong to no chunk; its size may be wrong",
                           stray.size, last_id);
    }

    pp_warn(walk->warnings, "%zu stray bytes at offset %zu are left out%s", stray.size, *at,
            is_appendage ? " (a tag, or another file, added to the end)" : "");
    *at = end;
    return true;
}

/* A chunk that does not fit in the file counts too, so that it is reported as truncated. */
static bool starts_chunk(const Walk *walk, size_t at)
{
    if (!has_id_at(walk, at) || starts_appendage(walk, at))
        return false;
    if (fits_at(walk, at))
        return true;
    if (!walk->has_audio)
        return is_familiar_at(walk, at) || at < walk->declared_end;

    /* After the audio, four letters may as well be stray text or frames. A real chunk fitted in the whole file. */
    if (at + CHUNK_HEADER + (uint64_t)size_at(walk, at) <= walk->declared_end)
        return true;

    /* Where the RIFF size shows that the file is whole, a tag that overruns it only has the wrong size. */
    const bool is_whole = walk->declared_end == walk->file.size;
    if (is_whole && starts_with_id(bytes_from(walk->file, at), "LIST,id3 ,ID3 ,JUNK"))
        return false;

    const Bytes size_field = bytes_slice(walk->file, at + ID_SIZE, CHUNK_HEADER - ID_SIZE);
    return is_familiar_at(walk, at) && !pp_looks_like_id(size_field);
}

static void check_riff_size(const Walk *walk, size_t last_chunk_end)
{
    if (walk->streamed || walk->declared_end == last_chunk_end || walk->declared_end == walk->file.size)
        return;

    if (walk->declared_end > walk->file.size + CHUNK_HEADER)
        pp_warn(walk->warnings, "the RIFF size is wrong: it is too large, so the file's end may be lost");
    else
        pp_warn(walk->warnings, "the RIFF size is wrong");
}

bool pp_riff_walk(Bytes file, bool hollow, Chunks *chunks, Warnings *warnings, Error *error)
{
    if (file.size < RIFF_HEADER)
        return FAIL_FORMAT(error, "truncated: the file ends inside its header");
    if (!bytes_have(file, CHUNK_HEADER, "WAVE"))
        return FAIL_FORMAT(error, "not audio: a RIFF file, but not of type WAVE");

    Walk walk = {.file = file,
                 .big_endian = starts_with_id(file, "RIFX"),
                 .rf64 = starts_with_id(file, "RF64,BW64"),
                 .hollow = hollow,
                 .chunks = chunks,
                 .warnings = warnings};
    walk.declared_end = (uint64_t)size_at(&walk, 0) + CHUNK_HEADER;

    size_t last_chunk_end = RIFF_HEADER;
    for (size_t at = RIFF_HEADER; at < file.size;) {
        if (starts_chunk(&walk, at)) {
            if (!take_chunk(&walk, &at, error))
                return false;
            last_chunk_end = at;
        } else if (!skip_stray_bytes(&walk, &at, error)) {
            return false;
        }
    }

    check_riff_size(&walk, last_chunk_end);
    return true;
}
