/* Bytes in memory that a decoder library reads as if they were a file: a header of our own, then the body. */
#ifndef PP_AUDIO_READ_COMMON_CURSOR_H
#define PP_AUDIO_READ_COMMON_CURSOR_H

#include "base/bytes.h"

#include <stdio.h>

typedef struct {
    Bytes header, body;
    size_t at;
} Cursor;

static inline size_t cursor_length(const Cursor *cursor)
{
    return cursor->header.size + cursor->body.size;
}

/* The rest of whichever part the cursor is in. */
static inline Bytes cursor_rest(const Cursor *cursor)
{
    if (cursor->at < cursor->header.size)
        return bytes_from(cursor->header, cursor->at);
    return bytes_from(cursor->body, cursor->at - cursor->header.size);
}

static inline size_t cursor_read(Cursor *cursor, void *to, size_t size)
{
    size = MIN(size, cursor_length(cursor) - cursor->at);
    for (size_t done = 0; done < size;) {
        const Bytes rest = cursor_rest(cursor);
        const size_t count = MIN(rest.size, size - done);
        memcpy((uint8_t *)to + done, rest.data, count);
        cursor->at += count;
        done += count;
    }
    return size;
}

/* A position outside the bytes goes to their nearer end. */
static inline void cursor_seek(Cursor *cursor, int64_t offset, int whence)
{
    const int64_t length = (int64_t)cursor_length(cursor);
    int64_t origin = 0;
    if (whence == SEEK_CUR)
        origin = (int64_t)cursor->at;
    if (whence == SEEK_END)
        origin = length;

    offset = MAX(offset, -origin);
    offset = MIN(offset, length - origin);
    cursor->at = (size_t)(origin + offset);
}

#endif
