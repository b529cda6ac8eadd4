#include "audio/sfz_hints.h"

#include "audio/decode.h"
#include "audio/markers.h"
#include "audio/read/common/other_files.h"

/* The marks of Serum, Surge and u-he. */
#define WAVETABLE_IDS "clm ,srge,uhWT"

enum { MOST_CHUNKS_LOOKED_AT = 64 };

static bool find_moved_key(const Source *source, int *key)
{
    const Chunk *instrument = pp_source_find_chunk(source, "inst");
    const Chunk *sampler = pp_source_find_chunk(source, "smpl");
    if (source->kind != CONTAINER_AIFF || !instrument || !sampler)
        return false;

    *key = instrument->body.data[0];
    return le32(sampler->body.data + SMPL_NOTE_AT) != (uint32_t)*key;
}

bool pp_root_key_moves(Bytes file, int *key)
{
    Source source;
    Warnings ignored = {0};
    Error unreadable;
    bool moves = false;
    if (pp_source_open(&source, file, &ignored, &unreadable))
        moves = find_moved_key(&source, key);

    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return moves;
}

bool pp_find_wavetable_mark(ReadPart *read, void *file, uint64_t size, bool *is_wavetable, Error *error)
{
    *is_wavetable = false;
    uint8_t header[CHUNK_HEADER];
    const Bytes header_bytes = {header, sizeof header};
    if (size < RIFF_HEADER)
        return true;
    if (!read(file, 0, header, sizeof header, error))
        return false;
    if (!starts_with_id(header_bytes, "RIFF"))
        return true;

    uint64_t at = RIFF_HEADER;
    for (unsigned count = 0; count < MOST_CHUNKS_LOOKED_AT && at + CHUNK_HEADER <= size; count++) {
        if (!read(file, at, header, sizeof header, error))
            return false;

        *is_wavetable = starts_with_id(header_bytes, WAVETABLE_IDS);
        if (*is_wavetable)
            break;

        const uint64_t body_size = le32(header + ID_SIZE);
        at += CHUNK_HEADER + body_size + body_size % 2;
    }
    return true;
}

bool pp_find_lossy_mark(ReadPart *read, void *file, uint64_t size, bool *is_lossy, Error *error)
{
    *is_lossy = false;
    uint8_t start[RIFF_HEADER];
    const Bytes start_bytes = {start, sizeof start};
    if (size < sizeof start)
        return true;
    if (!read(file, 0, start, sizeof start, error))
        return false;

    /* A FLAC or a WAV may have an ID3 tag in front too. */
    const size_t tag_size = pp_id3_size(start_bytes);
    if (tag_size > size - sizeof start)
        return true;
    if (tag_size > 0 && !read(file, tag_size, start, sizeof start, error))
        return false;

    *is_lossy = pp_starts_ogg_or_mp3(start_bytes);
    return true;
}

bool pp_check_may_be_audio(Bytes start, uint64_t size, Error *error)
{
    /* A picture in a tag can fill the start, or leave too little of it to tell by. */
    const size_t tag_size = pp_id3_size(start);
    const bool tag_hides_content = size > start.size && tag_size > start.size / 2;
    if (tag_hides_content || pp_is_in_format_that_is_read(start))
        return true;
    return pp_check_other_audio(start, error);
}
