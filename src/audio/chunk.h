/* A RIFF chunk. Its body is borrowed. */
#ifndef PP_WAV_CHUNK_H
#define PP_WAV_CHUNK_H

#include "base/buffer.h"
#include "base/list.h"

enum { CHUNK_HEADER = 8, RIFF_HEADER = 12 };

typedef struct {
    char id[5];
    Bytes body;
} Chunk;

typedef LIST(Chunk) Chunks;

static inline Chunk chunk_named(const void *id, Bytes body)
{
    Chunk chunk = {.body = body};
    memcpy(chunk.id, id, 4);
    return chunk;
}

/* `ids` is one id, or several with a comma after each but the last. */
static inline bool chunk_is(const Chunk *chunk, const char *ids)
{
    for (;; ids += 5) {
        if (memcmp(chunk->id, ids, 4) == 0)
            return true;
        if (!ids[4])
            return false;
    }
}

static inline void append_chunk_header(Buffer *out, const char *id, size_t size)
{
    pp_append(out, (Bytes){(const uint8_t *)id, 4});
    pp_append_le(out, size, 4);
}

static inline void append_chunk(Buffer *out, const char *id, Bytes body)
{
    append_chunk_header(out, id, body.size);
    pp_append(out, body);
    pp_append_le(out, 0, body.size % 2);
}

#endif
