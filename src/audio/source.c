#include "audio/source.h"

#include "audio/shape.h"

void pp_source_close(Source *source)
{
    free(source->chunks.items);
    pp_arena_free(&source->arena);
    *source = (Source){0};
}

bool pp_source_check_shape(const Source *source, uint64_t frames, Error *error)
{
    const Shape shape = {.frames = frames, .channels = source->pcm.channels, .rate = source->rate};
    return pp_check_shape(&shape, error);
}

bool pp_source_carry(Source *source, const Chunk *chunk, Error *error)
{
    if (!PUSH(source->chunks, *chunk))
        return FAIL_MEMORY(error);
    return true;
}

bool pp_source_add_chunk(Source *source, const char *id, Buffer *body, Error *error)
{
    const size_t size = body->size;
    const char *kept = pp_arena_adopt(&source->arena, body);
    if (!kept)
        return FAIL_MEMORY(error);

    const Chunk chunk = chunk_named(id, (Bytes){(const uint8_t *)kept, size});
    return pp_source_carry(source, &chunk, error);
}

const Chunk *pp_source_find_chunk(const Source *source, const char *ids)
{
    for (size_t i = 0; i < source->chunks.count; i++)
        if (chunk_is(&source->chunks.items[i], ids))
            return &source->chunks.items[i];
    return NULL;
}
