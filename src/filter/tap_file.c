#include "filter/tap_file.h"

#include "audio/decode.h"
#include "filter/tap_text.h"

enum { MOST_BYTES = 64 << 20 };

/* Doubles and 32-bit integers hold more than the floats that audio is decoded to. */
static double tap_at(const Source *source, size_t index)
{
    double value = pcm_sample(source->pcm.bytes, source->pcm.encoding, index);
    if (source->pcm.encoding == PCM_S32)
        value = (int32_t)le32(source->pcm.bytes + 4 * index) * 0x1p-31;
    if (source->coding == CODING_FLOAT && source->width == sizeof value && !source->big_endian)
        memcpy(&value, source->stored.data + index * sizeof value, sizeof value);
    return value;
}

static bool taps_from_source(const Source *source, Taps *taps, Error *error)
{
    if (source->pcm.channels != 1)
        return FAIL_USAGE(error, "%u channels; an audio file of taps must be mono", source->pcm.channels);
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
    const bool ok = pp_source_open(&source, file, &ignored, error) && pp_source_decode(&source, &room, NULL, error) &&
                    taps_from_source(&source, taps, error);
    pp_block_free(&room);
    pp_warnings_free(&ignored);
    pp_source_close(&source);
    return ok;
}

bool pp_read_tap_file(const char *path, Taps *taps, FileId *id, Error *error)
{
    Buffer file = {0};
    const bool ok =
        pp_read_stream(path, MOST_BYTES, &file, id, error) &&
        (pp_source_recognise(buffer_bytes(&file), error) ? taps_from_audio(buffer_bytes(&file), taps, error)
                                                         : pp_taps_from_text(buffer_bytes(&file), taps, error));
    pp_buffer_free(&file);
    return ok;
}
