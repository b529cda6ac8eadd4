#include "audio/read/wavpack_blocks.h"

#include "audio/chunk.h"

#include <wavpack/wavpack.h>

/* A block is a header and a run of sub-blocks, each with an id and a size in pairs of bytes. */
enum { BLOCK_HEADER = 32, FRAMES_AT = 20, FLAGS_AT = 24 };

/* A wrapper's trailer is rarely longer than the first of these, and libwavpack reads none beyond half the second. */
enum { FIRST_LOOK_BACK = 4 << 10, LAST_LOOK_BACK = 32 << 20 };

static uint64_t block_size_at(Bytes file, size_t at)
{
    return CHUNK_HEADER + (uint64_t)le32(file.data + at + ID_SIZE);
}

static bool has_whole_block_at(Bytes file, size_t at)
{
    if (file.size - at < BLOCK_HEADER || !bytes_have(file, at, "wvpk"))
        return false;

    const uint64_t size = block_size_at(file, at);
    return size >= BLOCK_HEADER && size <= file.size - at;
}

/* The library takes a pointer to bytes that it may write to, so it gets a copy. */
static bool verify_block(Bytes block, Error *error)
{
    Buffer copy = {0};
    pp_append(&copy, block);
    if (!buffer_ok(&copy, error))
        return false;

    const bool is_sound = WavpackVerifySingleBlock(copy.data, true);
    pp_buffer_free(&copy);
    if (!is_sound)
        return FAIL_FORMAT(error, "damaged: a WavPack block that holds the file's chunks fails its check");
    return true;
}

/* Takes the first sub-block off `rest`. False when no whole one is left. */
static bool next_sub_block(Bytes *rest, unsigned *id, Bytes *body)
{
    if (rest->size < 2)
        return false;

    const unsigned marked_id = rest->data[0];
    const bool is_large = marked_id & ID_LARGE;
    const size_t header = is_large ? 4 : 2;
    if (rest->size < header)
        return false;

    const size_t pairs = is_large ? le32(rest->data) >> 8 : rest->data[1];
    if (2 * pairs > rest->size - header)
        return false;

    *id = marked_id & ID_UNIQUE;
    *body = bytes_slice(*rest, header, 2 * pairs);
    if (marked_id & ID_ODD_SIZE && pairs > 0)
        body->size--;

    *rest = bytes_from(*rest, header + 2 * pairs);
    return true;
}

static bool take_block(Bytes block, WavpackBlocks *blocks, Error *error)
{
    /* With more than two channels, several blocks cover the same frames. */
    const uint32_t frames = le32(block.data + FRAMES_AT);
    if (le32(block.data + FLAGS_AT) & INITIAL_BLOCK)
        blocks->frames += frames;

    Bytes rest = bytes_from(block, BLOCK_HEADER);
    unsigned id;
    Bytes body;
    bool holds_trailer = false;
    while (next_sub_block(&rest, &id, &body)) {
        const bool is_head = id == ID_RIFF_HEADER || id == ID_ALT_HEADER;
        const bool is_trailer = id == ID_RIFF_TRAILER || id == ID_ALT_TRAILER;
        if (is_head || is_trailer)
            pp_append(&blocks->wrapper, body);
        if (is_head)
            blocks->head_size = blocks->wrapper.size;
        if (is_trailer)
            holds_trailer = true;
    }
    if (!buffer_ok(&blocks->wrapper, error))
        return false;

    /* The other blocks are checked as their audio is decoded. */
    if (frames == 0 || holds_trailer)
        return verify_block(block, error);
    return true;
}

bool pp_wavpack_walk(Bytes file, WavpackBlocks *blocks, Error *error)
{
    while (has_whole_block_at(file, blocks->end)) {
        const Bytes block = bytes_slice(file, blocks->end, (size_t)block_size_at(file, blocks->end));
        if (!take_block(block, blocks, error))
            return false;
        blocks->end += block.size;
    }

    const Bytes rest = bytes_from(file, blocks->end);
    if (rest.size > 0 && memcmp(rest.data, "wvpk", MIN(ID_SIZE, rest.size)) == 0)
        return FAIL_FORMAT(error, "truncated: the file ends inside a WavPack block");
    return true;
}

/* Finds the block that ends at `end`, and moves `end` back to its start. */
static bool step_back_one_block(Bytes last_bytes, size_t *end)
{
    const Bytes before = bytes_slice(last_bytes, 0, *end);
    for (size_t size = BLOCK_HEADER; size <= before.size; size++) {
        const size_t at = before.size - size;
        if (has_whole_block_at(before, at) && block_size_at(before, at) == size) {
            *end = at;
            return true;
        }
    }
    return false;
}

/* Sets `start` to the first of the last blocks that together hold `wanted` bytes of the trailer, or all of it.
 * False if they reach back beyond `last_bytes`. */
static bool find_last_blocks(Bytes last_bytes, size_t wanted, size_t *start)
{
    /* Enough for a block's header, a sub-block's header and pad, an MD5 sum and a checksum. */
    enum { MOST_OVERHEAD = 64 };

    *start = last_bytes.size;
    for (size_t held = 0; held < wanted;) {
        const size_t end = *start;
        if (!step_back_one_block(last_bytes, start))
            return false;

        const bool has_audio = le32(last_bytes.data + *start + FRAMES_AT) > 0;
        if (has_audio)
            return true;
        held += end - *start - MIN(end - *start, MOST_OVERHEAD);
    }
    return true;
}

static bool append_trailer(Bytes last_blocks, size_t wanted, Buffer *ending, Error *error)
{
    WavpackBlocks blocks = {0};
    const bool ok = pp_wavpack_walk(last_blocks, &blocks, error);
    if (ok) {
        const Bytes trailer = bytes_from(buffer_bytes(&blocks.wrapper), blocks.head_size);
        pp_append(ending, bytes_from(trailer, trailer.size - MIN(trailer.size, wanted)));
    }

    pp_buffer_free(&blocks.wrapper);
    return ok;
}

static bool look_back(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *last_bytes, Buffer *ending,
                      Error *error)
{
    for (size_t reach = FIRST_LOOK_BACK; reach <= LAST_LOOK_BACK; reach *= 2) {
        const size_t count = (size_t)MIN(size, reach);
        pp_buffer_truncate(last_bytes, 0);
        uint8_t *room = pp_buffer_extend(last_bytes, count);
        if (!room)
            return FAIL_MEMORY(error);
        if (!read(file, size - count, room, count, error))
            return false;

        size_t start;
        if (find_last_blocks(buffer_bytes(last_bytes), wanted, &start))
            return append_trailer(bytes_from(buffer_bytes(last_bytes), start), wanted, ending, error);
        if (count == size)
            break;
    }
    return FAIL_FORMAT(error, "it does not end with a WavPack block: it is truncated, or has had a tag added");
}

bool pp_wavpack_read_ending(ReadPart *read, void *file, uint64_t size, size_t wanted, Buffer *ending, Error *error)
{
    Buffer last_bytes = {0};
    const bool ok = look_back(read, file, size, wanted, &last_bytes, ending, error);
    pp_buffer_free(&last_bytes);
    if (!ok)
        return false;

    return buffer_ok(ending, error);
}
