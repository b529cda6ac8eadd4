#include "instrument/organ/gzip.h"

#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW = MAX_WBITS + 16, MEMORY_LEVEL = 8, SYSTEM_AT = 9, SYSTEM_UNIX = 3 };

/* Runs `step` until it stops making progress, and returns zlib's last status. */
static int drain(z_stream *stream, int (*step)(z_stream *, int), int flush, size_t limit, Buffer *out)
{
    int status = Z_OK;
    while (status == Z_OK && out->size <= limit && !out->failed) {
        uint8_t piece[16384];
        stream->next_out = piece;
        stream->avail_out = sizeof piece;
        status = step(stream, flush);

        pp_append(out, (Bytes){piece, sizeof piece - stream->avail_out});
        stream->next_out = NULL;
    }
    return out->failed ? Z_MEM_ERROR : status;
}

static bool gunzip(Bytes packed, size_t limit, Buffer *out, Error *error)
{
    z_stream stream = {.next_in = packed.data, .avail_in = (uInt)packed.size};
    if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
        return FAIL_MEMORY(error);

    /* A gzip file may hold several streams, one after another. */
    int status = drain(&stream, inflate, Z_NO_FLUSH, limit, out);
    while (status == Z_STREAM_END && is_gzipped((Bytes){stream.next_in, stream.avail_in})) {
        inflateReset(&stream);
        status = drain(&stream, inflate, Z_NO_FLUSH, limit, out);
    }
    inflateEnd(&stream);

    if (status == Z_MEM_ERROR)
        return FAIL_MEMORY(error);
    if (out->size > limit)
        return FAIL_LIMIT(error, "it unpacks to more than the limit of %zu MiB", limit >> 20);
    if (status != Z_STREAM_END)
        return FAIL_FORMAT(error, "its gzip data is damaged or truncated");
    return true;
}

bool pp_unpack_text(Bytes raw, size_t limit, Buffer *out, Error *error)
{
    if (is_gzipped(raw))
        return gunzip(raw, limit, out, error);

    pp_append(out, raw);
    return buffer_ok(out, error);
}

bool pp_gzip(Bytes plain, Buffer *out, Error *error)
{
    z_stream stream = {.next_in = plain.data, .avail_in = (uInt)plain.size};
    if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW, MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        return FAIL_MEMORY(error);

    const size_t start = out->size;
    const int status = drain(&stream, deflate, Z_FINISH, SIZE_MAX, out);
    deflateEnd(&stream);
    if (status != Z_STREAM_END)
        return FAIL_MEMORY(error);

    /* zlib notes the system that it runs on, and the bytes must be the same on all of them. */
    out->data[start + SYSTEM_AT] = SYSTEM_UNIX;
    return true;
}
