/* A RIFF chunk. Its body is borrowed. */
#ifndef PP_AUDIO_CHUNK_H
#define PP_AUDIO_CHUNK_H

#include "base/buffer.h"
#include "base/list.h"

enum { ID_SIZE = 4, CHUNK_HEADER = 8, RIFF_HEADER = 12 };

typedef struct {
    char id[ID_SIZE + 1];
    Bytes body;
} Chunk;

typedef LIST(Chunk) Chunks;

static inline Chunk chunk_named(const void *id, Bytes body)
{
    Chunk chunk = {.body = body};
    memcpy(chunk.id, id, ID_SIZE);
    return chunk;
}

/* `ids` is one id, or several with a comma after each but the last. */
static inline bool chunk_is(const Chunk *chunk, const char *ids)
{
    for (;; ids += ID_SIZE + 1) {
        if (memcmp(chunk->id, ids, ID_SIZE) == 0)
            return true;
        if (!ids[ID_SIZE])
            return false;
    }
}

static inline bool starts_with_id(Bytes bytes, const char *ids)
{
    if (bytes.size < ID_SIZE)
        return false;

    const Chunk chunk = chunk_named(bytes.data, bytes);
    return chunk_is(&chunk, ids);
}

static inline void append_chunk_header(Buffer *out, const char *id, size_t size)
{
    pp_append(out, (Bytes){(const uint8_t *)id, ID_SIZE});
    pp_append_le(out, size, 4);
}

/* A body of odd size is followed by a pad byte. */
static inline void append_chunk(Buffer *out, const char *id, Bytes body)
{
    append_chunk_header(out, id, body.size);
    pp_append(out, body);
    if (body.size % 2)
        pp_append_byte(out, 0);
}

#endif
