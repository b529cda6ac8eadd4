#include "audio/read/rifx.h"

#include "audio/markers.h"

/* `layout` has a digit for the size of each number, and 't' for a four-letter tag. It stops at the end of `size`. */
static size_t swap_fields(uint8_t *bytes, size_t size, const char *layout)
{
    size_t at = 0;
    for (; *layout; layout++) {
        const size_t width = *layout == 't' ? 4 : (size_t)(*layout - '0');
        if (width > size - at)
            return size;
        for (size_t i = 0; *layout != 't' && i < width / 2; i++) {
            const uint8_t held = bytes[at + i];
            bytes[at + i] = bytes[at + width - 1 - i];
            bytes[at + width - 1 - i] = held;
        }
        at += width;
    }
    return at;
}

static void swap_table(uint8_t *bytes, size_t size, const char *header, size_t count_at, const char *row)
{
    size_t at = swap_fields(bytes, size, header);
    for (uint32_t rows = at < size ? le32(bytes + count_at) : 0; rows > 0 && at < size; rows--)
        at += swap_fields(bytes + at, size - at, row);
}

static void swap_list(uint8_t *bytes, size_t size)
{
    for (size_t at = 4; at + CHUNK_HEADER <= size;) {
        const Chunk entry = chunk_named(bytes + at, (Bytes){0});
        const size_t claimed = be32(bytes + at + 4), length = MIN(claimed, size - at - CHUNK_HEADER);
        at += swap_fields(bytes + at, CHUNK_HEADER, "t4");
        swap_fields(bytes + at, length,
                    chunk_is(&entry, "ltxt")        ? "44t2222"
                    : chunk_is(&entry, "labl,note") ? "4"
                                                    : "");
        at += length + length % 2;
    }
}

bool pp_rifx_carry(Source *source, const Chunk *chunk, Error *error)
{
    if (!chunk_is(chunk, "smpl,cue ,LIST,inst,iXML,id3 ,ID3 ")) {
        pp_warn(source->warnings, "the big-endian '%s' chunk cannot be carried over", chunk->id);
        return true;
    }
    Buffer body = {0};
    pp_append(&body, chunk->body);
    if (chunk_is(chunk, "smpl"))
        swap_table(body.data, body.size, "444444444", SMPL_LOOP_COUNT_AT, "444444");
    else if (chunk_is(chunk, "cue "))
        swap_table(body.data, body.size, "4", 0, "44t444");
    else if (chunk_is(chunk, "LIST"))
        swap_list(body.data, body.size);
    return pp_source_add_chunk(source, chunk->id, &body, error);
}
