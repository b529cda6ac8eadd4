/* Bytes or text that grow. A zeroed Buffer is empty. Running out of memory sets `failed` and makes later appends do
 * nothing, so a caller builds the whole thing and checks once. */
#ifndef PP_BASE_BUFFER_H
#define PP_BASE_BUFFER_H

#include "base/bytes.h"
#include "base/error.h"

#include <stdarg.h>

typedef struct {
    uint8_t *data; /* always followed by a NUL */
    size_t size, capacity;
    bool failed;
} Buffer;

/* Makes room for `size` more bytes without adding them. */
bool pp_buffer_reserve(Buffer *buffer, size_t size);

/* Adds `size` bytes for the caller to fill; NULL when out of memory. */
uint8_t *pp_buffer_extend(Buffer *buffer, size_t size);

void pp_buffer_truncate(Buffer *buffer, size_t size);
void pp_buffer_free(Buffer *buffer);

/* Hands the text over, for free(), and empties the buffer. NULL if it failed. */
char *pp_buffer_release(Buffer *buffer);

void pp_append(Buffer *buffer, Bytes bytes);
void pp_append_text(Buffer *buffer, const char *text);
void pp_append_byte(Buffer *buffer, unsigned byte);
void pp_append_le(Buffer *buffer, uint64_t value, size_t width);

/* These write numbers with a decimal point, whatever the program's locale. */
PP_PRINTF(2) void pp_append_format(Buffer *buffer, const char *format, ...);
PP_VPRINTF(2) void pp_append_vformat(Buffer *buffer, const char *format, va_list arguments);

static inline const char *buffer_text(const Buffer *buffer)
{
    return buffer->data ? (const char *)buffer->data : "";
}

static inline Bytes buffer_bytes(const Buffer *buffer)
{
    return (Bytes){(const uint8_t *)buffer_text(buffer), buffer->size};
}

static inline bool buffer_ok(const Buffer *buffer, Error *error)
{
    if (buffer->failed)
        return FAIL_MEMORY(error);
    return true;
}

#endif
