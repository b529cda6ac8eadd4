#include "base/buffer.h"

#include <stdlib.h>

bool pp_buffer_reserve(Buffer *buffer, size_t size)
{
    if (buffer->failed)
        return false;
    if (size < buffer->capacity - buffer->size)
        return true;

    /* Growing by half keeps many small appends cheap. The one extra byte is for the NUL. */
    const size_t wanted = MAX(buffer->size + size + 1, buffer->capacity + buffer->capacity / 2 + 128);
    uint8_t *grown = size < SIZE_MAX / 2 ? realloc(buffer->data, wanted) : NULL;
    if (!grown) {
        buffer->failed = true;
        return false;
    }

    grown[buffer->size] = 0;
    buffer->data = grown;
    buffer->capacity = wanted;
    return true;
}

uint8_t *pp_buffer_extend(Buffer *buffer, size_t size)
{
    if (!pp_buffer_reserve(buffer, size))
        return NULL;

    uint8_t *added = buffer->data + buffer->size;
    buffer->size += size;
    added[size] = 0;
    return added;
}

void pp_buffer_truncate(Buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        buffer->data[size] = 0;
    }
}

void pp_buffer_free(Buffer *buffer)
{
    free(buffer->data);
    *buffer = (Buffer){0};
}

char *pp_buffer_release(Buffer *buffer)
{
    char *text = NULL;
    if (pp_buffer_reserve(buffer, 0)) {
        text = (char *)buffer->data;
        buffer->data = NULL;
    }
    pp_buffer_free(buffer);
    return text;
}

void pp_append(Buffer *buffer, Bytes bytes)
{
    uint8_t *added = pp_buffer_extend(buffer, bytes.size);
    if (added && bytes.size)
        memcpy(added, bytes.data, bytes.size);
}

void pp_append_text(Buffer *buffer, const char *text)
{
    pp_append(buffer, bytes_of(text));
}

void pp_append_byte(Buffer *buffer, unsigned byte)
{
    pp_append_le(buffer, byte, 1);
}

void pp_append_le(Buffer *buffer, uint64_t value, size_t width)
{
    pp_append(buffer, (Bytes){(const uint8_t *)&value, width});
}
