#include "audio/read/rifx.h"

#include "audio/markers.h"

/* A layout has a digit for the size of each number in turn, and 't' for a four-letter tag, which stays as it is. */
#define SAMPLER_HEADER "444444444"
#define SAMPLER_ROW "444444"
#define CUE_HEADER "4"
#define CUE_ROW "44t444"
#define LIST_ENTRY_HEADER "t4"
#define REGION_FIELDS "44t2222"
#define LABEL_FIELDS "4"

static void reverse(uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size / 2; i++) {
        const uint8_t held = bytes[i];
        bytes[i] = bytes[size - 1 - i];
        bytes[size - 1 - i] = held;
    }
}

/* Returns the size of the fields, or `size` if they do not all fit. */
static size_t swap_fields(uint8_t *bytes, size_t size, const char *layout)
{
    size_t at = 0;
    for (; *layout; layout++) {
        const bool is_tag = *layout == 't';
        const size_t width = is_tag ? ID_SIZE : (size_t)(*layout - '0');
        if (width > size - at)
            return size;

        if (!is_tag)
            reverse(bytes + at, width);
        at += width;
    }
    return at;
}

static void swap_table(uint8_t *bytes, size_t size, const char *header, size_t count_at, const char *row)
{
    size_t at = swap_fields(bytes, size, header);
    if (at == size)
        return;

    for (uint32_t rows = le32(bytes + count_at); rows > 0 && at < size; rows--)
        at += swap_fields(bytes + at, size - at, row);
}

static void swap_list(uint8_t *bytes, size_t size)
{
    for (size_t at = ID_SIZE; at + CHUNK_HEADER <= size;) {
        const Chunk entry = chunk_named(bytes + at, (Bytes){0});
        const size_t length = MIN(be32(bytes + at + ID_SIZE), size - at - CHUNK_HEADER);
        at += swap_fields(bytes + at, CHUNK_HEADER, LIST_ENTRY_HEADER);

        if (chunk_is(&entry, "ltxt"))
            swap_fields(bytes + at, length, REGION_FIELDS);
        if (chunk_is(&entry, "labl,note"))
            swap_fields(bytes + at, length, LABEL_FIELDS);
        at += round_up(length, 2);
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
        swap_table(body.data, body.size, SAMPLER_HEADER, SMPL_LOOP_COUNT_AT, SAMPLER_ROW);
    else if (chunk_is(chunk, "cue "))
        swap_table(body.data, body.size, CUE_HEADER, 0, CUE_ROW);
    else if (chunk_is(chunk, "LIST"))
        swap_list(body.data, body.size);

    return pp_source_add_chunk(source, chunk->id, &body, error);
}
