#include "audio/stream.h"

bool pp_read_memory(void *bytes, uint64_t at, void *to, size_t size, Error *error)
{
    const Bytes *file = bytes;
    if (at > file->size || size > file->size - at)
        return FAIL_FORMAT(error, "truncated: the file ends too early");

    if (size > 0)
        memcpy(to, file->data + at, size);
    return true;
}

static bool append_to_buffer(void *buffer, Bytes bytes, Error *error)
{
    pp_append(buffer, bytes);
    return buffer_ok(buffer, error);
}

Sink pp_buffer_sink(Buffer *buffer)
{
    return (Sink){append_to_buffer, buffer};
}
