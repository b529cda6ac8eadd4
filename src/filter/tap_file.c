#include "filter/tap_file.h"

#include "audio/decode.h"
#include "filter/tap_text.h"
#include "os/input.h"

enum { MOST_BYTES = 64 << 20 };

/* Doubles and 32-bit integers hold more than the floats that audio is decoded to. */
static double tap_at(const Source *source, size_t index)
{
    double value;
    if (source->coding == CODING_FLOAT && source->width == sizeof value && !source->big_endian) {
        memcpy(&value, source->stored.data + index * sizeof value, sizeof value);
        return value;
    }

    if (source->pcm.encoding == PCM_S32)
        return (int32_t)le32(source->pcm.bytes + 4 * index) * 0x1p-31;
    return pcm_sample(source->pcm.bytes, source->pcm.encoding, index);
}

static bool taps_from_source(const Source *source, Taps *taps, Error *error)
{
    if (source->pcm.channels != 1)
        return FAIL_USAGE(error, "%u channels; an audio file of taps must be mono", source->pcm.channels);

    /* One more than the limit is enough to be refused. */
    Taps read;
    if (!pp_taps_init(&read, MIN(source->pcm.frames, PIPEPREP_MAX_TAPS + 1), error))
        return false;
    for (size_t i = 0; i < read.count; i++)
        read.values[i] = tap_at(source, i);

    const bool ok = pp_taps_from_values(taps, read.values, read.count, error);
    pp_taps_free(&read);
    return ok;
}

static bool taps_from_audio(Bytes file, Taps *taps, Error *error)
{
    Source source;
    Warnings ignored = {0}; /* they concern metadata, which taps do not need */
    Block room = {0};

    bool ok = pp_source_open(&source, file, &ignored, error);
    if (ok)
        ok = pp_source_decode(&source, &room, NULL, error);
    if (ok)
        ok = taps_from_source(&source, taps, error);

    pp_block_free(&room);
    pp_warnings_free(&ignored);
    pp_source_close(&source);
    return ok;
}

static bool taps_from_file(Bytes file, Taps *taps, Error *error)
{
    Error not_audio;
    if (pp_source_recognise(file, &not_audio))
        return taps_from_audio(file, taps, error);
    return pp_taps_from_text(file, taps, error);
}

bool pp_read_tap_file(const char *path, Taps *taps, Error *error)
{
    Buffer file = {0};
    FileId id;
    bool ok = pp_read_stream(path, MOST_BYTES, &file, &id, error);
    if (ok)
        ok = taps_from_file(buffer_bytes(&file), taps, error);
    pp_buffer_free(&file);
    return ok;
}
