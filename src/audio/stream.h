/* Where the bytes of a file come from and where they go, be it a folder, a package or memory. */
#ifndef PP_AUDIO_STREAM_H
#define PP_AUDIO_STREAM_H

#include "base/buffer.h"

/* Fetches exactly `size` bytes from offset `at` of `file`. */
typedef bool ReadPart(void *file, uint64_t at, void *to, size_t size, Error *error);

/* Takes the bytes of a file in order, in pieces of any size. */
typedef struct {
    bool (*write)(void *context, Bytes bytes, Error *error);
    void *context;
} Sink;

static inline bool sink_write(Sink sink, Bytes bytes, Error *error)
{
    return sink.write(sink.context, bytes, error);
}

/* A ReadPart whose file is a pointer to Bytes. */
bool pp_read_memory(void *bytes, uint64_t at, void *to, size_t size, Error *error);

/* A sink that appends to the buffer. */
Sink pp_buffer_sink(Buffer *buffer);

#endif
