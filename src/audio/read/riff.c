#include "audio/read/riff.h"

#define FAMILIAR_IDS "fmt ,data,smpl,cue ,LIST,inst,bext,iXML,acid,fact,PEAK,JUNK,id3 ,ID3 ,ppsc"
#define UNKNOWN_SIZE 0xFFFFFFFFu

enum { ID3V1_SIZE = 128, LOOK_AHEAD = 4, DS64_SIZE = 24, ID3V2_HEADER = 10, LONGEST_TRAILER = 16 << 20 };
enum { COPYRIGHT_SIGN = 0xA9 }; /* starts the names that come from QuickTime */

typedef struct {
    Bytes file;
    bool big_endian, rf64, hollow;
    uint64_t declared_end; /* by the RIFF size */
    uint64_t data_size;    /* from ds64 */
    bool streamed;
    Chunks *chunks;
    Warnings *warnings;
} Walk;

bool pp_riff_recognise(Bytes file)
{
    if (file.size < 4)
        return false;
    const Chunk outer = chunk_named(file.data, file);
    return chunk_is(&outer, "RIFF,RIFX,RF64,BW64");
}

static uint32_t size_at(const Walk *walk, size_t at)
{
    return walk->big_endian ? be32(walk->file.data + at + 4) : le32(walk->file.data + at + 4);
}

static bool is_printable(uint8_t byte)
{
    return byte >= ' ' && byte <= '~';
}

static bool has_id_at(const Walk *walk, size_t at)
{
    if (at > walk->file.size || walk->file.size - at < CHUNK_HEADER)
        return false;
    for (size_t i = at + (walk->file.data[at] == COPYRIGHT_SIGN); i < at + 4; i++)
        if (!is_printable(walk->file.data[i]))
            return false;
    return true;
}

static bool fits_at(const Walk *walk, size_t at)
{
    return has_id_at(walk, at) && size_at(walk, at) <= walk->file.size - at - CHUNK_HEADER;
}

static bool is_familiar_at(const Walk *walk, size_t at)
{
    if (!has_id_at(walk, at))
        return false;
    const Chunk chunk = chunk_named(walk->file.data + at, walk->file);
    return chunk_is(&chunk, FAMILIAR_IDS);
}

static bool is_id3v1_at(const Walk *walk, size_t at)
{
    return walk->file.size - at == ID3V1_SIZE && bytes_have(walk->file, at, "TAG");
}

/* How many chunks follow one another from here, up to LOOK_AHEAD. Ending with the file counts as all of them. */
static unsigned chain_length(const Walk *walk, size_t at)
{
    for (unsigned length = 0;; length++) {
        if (at >= walk->file.size || is_id3v1_at(walk, at) || length == LOOK_AHEAD)
            return LOOK_AHEAD;
        if (!fits_at(walk, at))
            return length;
        const size_t size = size_at(walk, at);
        at += CHUNK_HEADER + size;
        at += size % 2 && !is_familiar_at(walk, at);
    }
}

static bool is_ape_at(const Walk *walk, size_t at)
{
    return bytes_have(walk->file, at, "APETAGEX");
}

/* A tag, or chunks that follow one another to the file's end. Audio will not look like that by chance. */
static bool is_trailer_at(const Walk *walk, size_t at)
{
    const uint8_t *start = walk->file.data + at;
    if (bytes_have(walk->file, at, "ID3") && walk->file.size - at > ID3V2_HEADER && start[3] < ' ') {
        const size_t end = at + ID3V2_HEADER + (size_t)(start[6] << 21 | start[7] << 14 | start[8] << 7 | start[9]);
        return end == walk->file.size || (end < walk->file.size && (is_id3v1_at(walk, end) || is_ape_at(walk, end)));
    }
    return is_id3v1_at(walk, at) || is_ape_at(walk, at) ||
           (fits_at(walk, at) && (size_at(walk, at) >= 4 || is_familiar_at(walk, at)) &&
            chain_length(walk, at) == LOOK_AHEAD);
}

/* The next trailer, or the end of the file. */
static size_t next_chain(const Walk *walk, size_t at)
{
    for (const uint8_t *bytes = walk->file.data; at + CHUNK_HEADER <= walk->file.size; at++)
        if (is_printable(bytes[at + 1]) && is_printable(bytes[at + 2]) && is_trailer_at(walk, at))
            return at;
    return walk->file.size;
}

/* A program that writes to a pipe cannot go back to fill in the size, and leaves a stand-in. */
static bool size_was_left_open(const Walk *walk, uint64_t size, size_t body)
{
    if (size == 0)
        return chain_length(walk, body) < LOOK_AHEAD;
    if (size <= walk->file.size - body)
        return false;
    const bool stand_in_below_2_gib = (size > 0x7FFFE000 && size <= 0x7FFFF000) || size == INT32_MAX;
    return size == UNKNOWN_SIZE || size == UINT64_MAX ||
           ((stand_in_below_2_gib || size == 0x80000000) && walk->declared_end > size);
}

static uint64_t size_of_audio(Walk *walk, uint64_t size, size_t body)
{
    if (walk->rf64 && size == UNKNOWN_SIZE)
        size = walk->data_size;
    if (walk->hollow) {
        walk->declared_end -= MIN(size, walk->declared_end);
    } else if (size_was_left_open(walk, size, body)) {
        size = next_chain(walk, walk->file.size - MIN(walk->file.size - body, LONGEST_TRAILER)) - body;
        walk->streamed = true;
        pp_warn(walk->warnings, "the header does not give the audio's length; taking the %llu bytes that follow it",
                (unsigned long long)size);
    }
    return size;
}

static size_t skip_pad(const Walk *walk, const Chunk *chunk, size_t at)
{
    if (at < walk->file.size && walk->file.data[at] == 0)
        return at + 1;
    /* "smpl" read one byte late is "mpl<", with a size that also fits, so one header alone does not decide. */
    const bool missing = at == walk->file.size || is_familiar_at(walk, at) || is_id3v1_at(walk, at) ||
                         (!is_familiar_at(walk, at + 1) && chain_length(walk, at) > chain_length(walk, at + 1));
    pp_warn(walk->warnings, "the pad byte after the '%s' chunk is %s", chunk->id, missing ? "missing" : "not zero");
    return missing ? at : at + 1;
}

static bool take_chunk(Walk *walk, size_t *at, Error *error)
{
    const size_t body = *at + CHUNK_HEADER, room = walk->file.size - body;
    Chunk chunk = chunk_named(walk->file.data + *at, bytes_slice(walk->file, body, 0));
    const bool audio = chunk_is(&chunk, "data");
    const uint64_t size = audio ? size_of_audio(walk, size_at(walk, *at), body) : size_at(walk, *at);
    if (!(audio && walk->hollow)) {
        if (size > room)
            return FAIL_FORMAT(error, "truncated: the '%s' chunk claims %llu bytes, but only %zu follow", chunk.id,
                               (unsigned long long)size, room);
        chunk.body.size = (size_t)size;
    }
    if (walk->rf64 && chunk_is(&chunk, "ds64") && size >= DS64_SIZE) {
        walk->declared_end = le64(chunk.body.data) + CHUNK_HEADER;
        walk->data_size = le64(chunk.body.data + 8);
    }
    if (walk->chunks->count == PIPEPREP_MAX_CHUNKS)
        return FAIL_LIMIT(error, "more chunks than the limit of %d", PIPEPREP_MAX_CHUNKS);
    if (!PUSH(*walk->chunks, chunk))
        return FAIL_MEMORY(error);
    *at = body + chunk.body.size;
    /* WavPack leaves out the audio's pad along with the audio. */
    if (size % 2 && audio && walk->hollow && (*at == walk->file.size || walk->file.data[*at]))
        walk->declared_end--;
    else if (size % 2 && !(audio && walk->streamed))
        *at = skip_pad(walk, &chunk, *at);
    return true;
}

static bool is_blank(Bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i])
            return false;
    return true;
}

/* Bytes that are no chunk may be audio that a wrong size left out, or a broken chunk of markers. They are passed over
 * only where they cannot be either. */
static bool skip_stray_bytes(const Walk *walk, size_t *at, Error *error)
{
    const bool tagged = is_id3v1_at(walk, *at) || bytes_have(walk->file, *at, "ID3") || is_ape_at(walk, *at) ||
                        bytes_have(walk->file, *at, "RIFF");
    const size_t next = tagged ? walk->file.size : next_chain(walk, *at);
    const Bytes stray = bytes_slice(walk->file, *at, next - *at);
    const Chunk *last = walk->chunks->count ? &walk->chunks->items[walk->chunks->count - 1] : NULL;
    const bool inside = *at < walk->declared_end;
    if (stray.size < CHUNK_HEADER && next == walk->file.size && walk->declared_end > next && !is_blank(stray))
        return FAIL_FORMAT(error, "truncated: the file ends in the middle of a chunk's header");
    if (inside && !tagged && stray.size >= CHUNK_HEADER && !is_blank(stray))
        return FAIL_FORMAT(error, "damaged: %zu bytes after the '%s' chunk belong to no chunk; its size may be wrong",
                           stray.size, last ? last->id : "RIFF");
    pp_warn(walk->warnings, "%zu stray bytes at offset %zu are left out%s", stray.size, *at,
            tagged ? " (a tag, or another file, added to the end)" : "");
    *at = next;
    return true;
}

static bool starts_chunk(const Walk *walk, size_t at)
{
    if (is_id3v1_at(walk, at) || bytes_have(walk->file, at, "RIFF") || is_ape_at(walk, at))
        return false;
    return fits_at(walk, at) || is_familiar_at(walk, at) || (has_id_at(walk, at) && at < walk->declared_end);
}

bool pp_riff_walk(Bytes file, bool hollow, Chunks *chunks, Warnings *warnings, Error *error)
{
    if (file.size < RIFF_HEADER)
        return FAIL_FORMAT(error, "truncated: the file ends inside its header");
    if (!bytes_have(file, 8, "WAVE"))
        return FAIL_FORMAT(error, "not audio: a RIFF file, but not of type WAVE");
    Walk walk = {.file = file,
                 .big_endian = bytes_have(file, 0, "RIFX"),
                 .rf64 = bytes_have(file, 2, "64"),
                 .hollow = hollow,
                 .chunks = chunks,
                 .warnings = warnings};
    walk.declared_end = (uint64_t)size_at(&walk, 0) + CHUNK_HEADER;

    size_t last_end = RIFF_HEADER;
    for (size_t at = RIFF_HEADER; at < file.size;) {
        const bool is_chunk = starts_chunk(&walk, at);
        if (!(is_chunk ? take_chunk(&walk, &at, error) : skip_stray_bytes(&walk, &at, error)))
            return false;
        last_end = is_chunk ? at : last_end;
    }
    if (walk.declared_end != last_end && walk.declared_end != file.size && !walk.streamed)
        pp_warn(warnings, "the RIFF size is wrong%s",
                walk.declared_end > file.size + CHUNK_HEADER ? ": it is too large, so the file's end may be lost" : "");
    return true;
}
