#include "audio/decode.h"

#include "audio/read/aiff.h"
#include "audio/read/common/other_files.h"
#include "audio/read/common/samples.h"
#include "audio/read/flac.h"
#include "audio/read/wave.h"
#include "audio/read/wavpack.h"

typedef struct {
    const char *name;
    const char *magics; /* the four bytes that a file can start with, as for chunk_is() */

    /* False if the start does not tell. */
    bool (*peek)(Bytes start, uint64_t size, Shape *shape);
    bool (*open)(Source *source, Bytes file, Error *error);
    bool (*decode)(Source *source, Block *room, const atomic_bool *stop, Error *error);
} InputFormat;

static const InputFormat formats[] = {
    [CONTAINER_WAV] = {"WAV", "RIFF", pp_wave_peek, pp_wave_open, pp_samples_decode},
    [CONTAINER_RIFX] = {"RIFX", "RIFX", pp_wave_peek, pp_wave_open, pp_samples_decode},
    [CONTAINER_RF64] = {"RF64", "RF64,BW64", pp_wave_peek, pp_wave_open, pp_samples_decode},
    [CONTAINER_AIFF] = {"AIFF", "FORM", pp_aiff_peek, pp_aiff_open, pp_samples_decode},
    [CONTAINER_FLAC] = {"FLAC", "fLaC", pp_flac_peek, pp_flac_open, pp_flac_decode},
    [CONTAINER_WAVPACK] = {"WavPack", "wvpk", pp_wavpack_peek, pp_wavpack_open, pp_wavpack_decode},
};

enum { READ_SIZE = 16 << 20 };

/* The most that 4 GiB of 16-bit output can come from, as 64-bit floats. */
#define LARGEST_FILE ((uint64_t)17 << 30)

static const InputFormat *format_of(Bytes content)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (starts_with_id(content, formats[i].magics))
            return &formats[i];
    return NULL;
}

/* Some taggers put an ID3v2 tag in front of any kind of file. */
static Bytes after_id3(Bytes file)
{
    return bytes_from(file, MIN(pp_id3_size(file), file.size));
}

bool pp_is_in_format_that_is_read(Bytes start)
{
    return format_of(after_id3(start)) != NULL;
}

bool pp_source_recognise(Bytes start, Error *error)
{
    const Bytes content = after_id3(start);
    if (format_of(content))
        return true;

    const bool tag_hides_content = content.size < start.size && content.size < ID_SIZE;
    if (tag_hides_content)
        return true;
    return pp_refuse_other_file(start, error);
}

/* As if each byte held a sample, which is about what lossless packers achieve, and that decoded to a float. */
static Shape estimate_shape(uint64_t size)
{
    return (Shape){.frames = size, .channels = 1, .decoded_size = size * sizeof(float), .is_estimate = true};
}

bool pp_peek_shape(Bytes start, uint64_t size, Shape *shape, Error *error)
{
    *shape = estimate_shape(size);
    if (!pp_source_recognise(start, error))
        return false;

    const Bytes content = after_id3(start);
    const uint64_t content_size = size - (start.size - content.size);
    const InputFormat *format = format_of(content);
    Shape told = {0};
    if (format && format->peek(content, content_size, &told)) {
        *shape = told;
        if (!pp_check_shape(shape, error))
            return false;
    }

    if (size > LARGEST_FILE)
        return FAIL_LIMIT(error, "larger than the limit of %u GiB", (unsigned)(LARGEST_FILE >> 30));
    return true;
}

/* Reads on until the headers are in `start`, since large chunks or a picture may come before them. */
static bool read_and_check_start(ReadPart *read, void *file, uint64_t size, Buffer *start, Error *error)
{
    for (size_t wanted = PEEK_SIZE; wanted <= READ_SIZE; wanted *= 16) {
        const size_t at = start->size;
        uint8_t *added = pp_buffer_extend(start, wanted - at);
        if (!added)
            return FAIL_MEMORY(error);
        if (!read(file, at, added, wanted - at, error))
            return false;

        Shape shape;
        if (!pp_peek_shape(buffer_bytes(start), size, &shape, error))
            return false;
        if (!shape.is_estimate)
            break;
    }
    return true;
}

static bool read_rest(ReadPart *read, void *file, uint64_t size, Bytes start, Block *room, const atomic_bool *stop,
                      Error *error)
{
    if (!pp_block_reserve(room, size, error))
        return false;
    memcpy(room->data, start.data, start.size);

    for (size_t at = start.size; at < size; at += READ_SIZE) {
        if (!pp_keep_going(stop, error))
            return false;
        if (!read(file, at, (uint8_t *)room->data + at, (size_t)MIN(size - at, READ_SIZE), error))
            return false;
    }
    return true;
}

bool pp_read_sample(ReadPart *read, void *file, uint64_t size, Block *room, const atomic_bool *stop, Error *error)
{
    Buffer start = {0};
    bool ok = true;
    if (size > READ_SIZE)
        ok = read_and_check_start(read, file, size, &start, error);
    if (ok)
        ok = read_rest(read, file, size, buffer_bytes(&start), room, stop, error);

    pp_buffer_free(&start);
    return ok;
}

bool pp_source_open(Source *source, Bytes file, Warnings *warnings, Error *error)
{
    *source = (Source){.warnings = warnings};
    const Bytes content = after_id3(file);
    const InputFormat *format = format_of(content);
    if (!format)
        return pp_refuse_other_file(file, error);

    if (content.size < file.size)
        pp_warn(warnings, "the ID3 tag in front of the audio is not carried over");

    source->kind = (Container)(format - formats);
    source->container = format->name;
    return format->open(source, content, error);
}

bool pp_source_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    if (!formats[source->kind].decode(source, room, stop, error))
        return false;

    source->hashed = source->pcm;
    return true;
}

bool pp_source_decode_by_reference(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    if (!pp_source_decode(source, room, stop, error))
        return false;

    const bool was_left_in_place = source->pcm.bytes == source->stored.data;
    if (!was_left_in_place)
        return true;
    return pp_samples_decode_to_floats(source, room, stop, error);
}

bool pp_source_can_open(Bytes file, Error *error)
{
    Source source;
    Warnings ignored = {0};
    const bool ok = pp_source_open(&source, file, &ignored, error);
    pp_source_close(&source);
    pp_warnings_free(&ignored);
    return ok;
}
