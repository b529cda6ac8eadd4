/* A borrowed run of bytes, and the integers in it. */
#ifndef PP_BASE_BYTES_H
#define PP_BASE_BYTES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "samples are used in place, as little-endian");

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef struct {
    const uint8_t *data;
    size_t size;
} Bytes;

static inline size_t round_up(size_t value, size_t multiple)
{
    return (value + multiple - 1) / multiple * multiple;
}

static inline Bytes bytes_of(const char *text)
{
    return (Bytes){(const uint8_t *)text, strlen(text)};
}

static inline Bytes bytes_slice(Bytes bytes, size_t at, size_t size)
{
    return (Bytes){bytes.data + at, size};
}

static inline Bytes bytes_from(Bytes bytes, size_t at)
{
    return bytes_slice(bytes, at, bytes.size - at);
}

static inline bool bytes_equal(Bytes a, Bytes b)
{
    if (a.size != b.size)
        return false;
    return a.size == 0 || memcmp(a.data, b.data, a.size) == 0;
}

/* Whether `text` stands at offset `at`. */
static inline bool bytes_have(Bytes bytes, size_t at, const char *text)
{
    const size_t length = strlen(text);
    if (at > bytes.size || length > bytes.size - at)
        return false;
    return memcmp(bytes.data + at, text, length) == 0;
}

static inline uint16_t le16(const uint8_t *at)
{
    return (uint16_t)(at[0] | at[1] << 8);
}

static inline uint32_t le32(const uint8_t *at)
{
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint64_t le64(const uint8_t *at)
{
    return le32(at) | (uint64_t)le32(at + 4) << 32;
}

static inline uint16_t be16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t be32(const uint8_t *at)
{
    return __builtin_bswap32(le32(at));
}

#endif
