#include "audio/source.h"

#include "audio/read/aiff.h"
#include "audio/read/flac.h"
#include "audio/read/riff.h"
#include "audio/read/sndfile_decoder.h"
#include "audio/read/wave.h"
#include "audio/read/wavpack.h"
#include "base/path.h"
#include "os/input.h"

#include <math.h>

/* Far above any real level, and far enough below the largest float that no filter overflows. */
#define LARGEST_FLOAT_SAMPLE 1e12f

enum { SAMPLES_PER_POLL = 1 << 20 };

bool pp_source_recognise(Bytes start, Error *error)
{
    if (pp_riff_recognise(start) || bytes_have(start, 0, "wvpk") || bytes_have(start, 0, "fLaC") ||
        bytes_have(start, 0, "FORM") || bytes_have(start, 0, "ID3"))
        return true;
    if (start.size == 0)
        return FAIL_FORMAT(error, "the file is empty");
    if (start.size >= 4 && be32(start.data) == 0x00051607)
        return FAIL_FORMAT(error, "not audio: it holds the attributes that macOS keeps for another file");
    return FAIL_FORMAT(error, "not a WAV, WavPack, FLAC or AIFF file");
}

/* Some taggers put an ID3v2 tag in front of any kind of file. Its size is stored seven bits to a byte. */
static Bytes after_id3(Bytes file)
{
    enum { HEADER = 10, HAS_FOOTER = 0x10 };
    if (!bytes_have(file, 0, "ID3") || file.size < HEADER)
        return file;
    size_t size = 0;
    for (size_t i = 6; i < HEADER; i++)
        size = size << 7 | (file.data[i] & 0x7F);
    size += file.data[5] & HAS_FOOTER ? 2 * HEADER : HEADER;
    return bytes_from(file, MIN(size, file.size));
}

bool pp_check_not_recording(const char *path, Error *error)
{
    return !pp_path_has_extension(path, SAMPLE_EXTENSIONS " .organ .orgue .sfz") ||
           pp_file_info(path).kind != FILE_REGULAR ||
           FAIL_USAGE(error, "a report never replaces a sample or an instrument; was its own name left out?");
}

bool pp_source_open(Source *source, Bytes file, Warnings *warnings, Error *error)
{
    *source = (Source){.warnings = warnings};
    if (!pp_source_recognise(file, error))
        return false;
    const Bytes content = after_id3(file);
    if (content.size < file.size)
        pp_warn(warnings, "the ID3 tag in front of the audio is not carried over");
    if (pp_riff_recognise(content))
        return pp_wave_open(source, content, error);
    if (bytes_have(content, 0, "fLaC"))
        return pp_flac_open(source, content, error);
    if (bytes_have(content, 0, "FORM"))
        return pp_aiff_open(source, content, error);
    if (bytes_have(content, 0, "wvpk"))
        return pp_wavpack_open(source, content, error);
    return FAIL_FORMAT(error, "not a WAV, WavPack, FLAC or AIFF file");
}

bool pp_source_check_shape(const Source *source, uint64_t frames, Error *error)
{
    if (source->pcm.channels == 0)
        return FAIL_FORMAT(error, "the header gives zero channels");
    if (source->rate == 0)
        return FAIL_FORMAT(error, "the header gives a sample rate of zero");
    if (frames == 0)
        return FAIL_FORMAT(error, "no audio frames");
    if (source->pcm.channels > PIPEPREP_MAX_CHANNELS)
        return FAIL_LIMIT(error, "%u channels; the limit is %d", source->pcm.channels, PIPEPREP_MAX_CHANNELS);
    if (source->rate > PIPEPREP_MAX_RATE)
        return FAIL_LIMIT(error, "a sample rate of %u Hz; the limit is %d", source->rate, PIPEPREP_MAX_RATE);
    const uint64_t most = MIN(PIPEPREP_MAX_FRAMES, UINT32_MAX / 2 / source->pcm.channels);
    if (frames > most)
        return FAIL_LIMIT(error, "%llu frames; the limit is %llu", (unsigned long long)frames,
                          (unsigned long long)most);
    return true;
}

bool pp_source_add_chunk(Source *source, const char *id, Buffer *body, Error *error)
{
    const size_t size = body->size;
    const char *kept = pp_arena_adopt(&source->arena, body);
    return (kept && PUSH(source->chunks, chunk_named(id, (Bytes){(const uint8_t *)kept, size}))) || FAIL_MEMORY(error);
}

static bool check_floats(const Pcm *pcm, const atomic_bool *stop, Error *error)
{
    const size_t count = pcm->encoding == PCM_F32 ? pcm->frames * pcm->channels : 0;
    for (size_t first = 0; first < count; first += SAMPLES_PER_POLL) {
        const size_t end = MIN(first + SAMPLES_PER_POLL, count);
        /* No early exit, so that the compiler can use vectors. */
        unsigned sound = 1;
        for (size_t i = first; i < end; i++)
            sound &= fabsf(pcm_sample(pcm->bytes, PCM_F32, i)) <= LARGEST_FLOAT_SAMPLE;
        for (size_t i = first; !sound; i++) {
            const float value = pcm_sample(pcm->bytes, PCM_F32, i);
            if (!(fabsf(value) <= LARGEST_FLOAT_SAMPLE))
                return FAIL_FORMAT(error, "frame %zu is %s", i / pcm->channels,
                                   isnan(value) ? "NaN, not a number" : "infinite, or too large to be audio");
        }
        if (!pp_keep_going(stop, error))
            return false;
    }
    return true;
}

static bool drop_fourth_bytes(Source *source, Block *room, Error *error)
{
    const size_t count = source->pcm.frames * source->pcm.channels;
    if (!pp_block_reserve(room, 3 * (uint64_t)count, error))
        return false;
    for (size_t i = 0; i < count; i++)
        memcpy((uint8_t *)room->data + 3 * i, source->stored.data + 4 * i, 3);
    source->pcm.bytes = room->data;
    source->pcm.encoding = PCM_S24;
    return true;
}

static bool decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    const bool plain_integers = source->coding == CODING_SIGNED && source->width >= 2;
    const bool plain_floats = source->coding == CODING_FLOAT && source->width == 4;
    if ((plain_integers || plain_floats) && !source->big_endian) {
        source->pcm.bytes = source->stored.data;
        source->pcm.encoding = plain_floats ? PCM_F32 : (PcmEncoding)(PCM_S16 + source->width - 2);
        return true;
    }
    if (source->coding == CODING_LOW_24)
        return drop_fourth_bytes(source, room, error);
    if (source->coding == CODING_WAVPACK)
        return pp_wavpack_decode(source, room, stop, error);
    return pp_sndfile_decode(source, room, stop, error);
}

bool pp_source_decode(Source *source, Block *room, const atomic_bool *stop, Error *error)
{
    return decode(source, room, stop, error) && check_floats(&source->pcm, stop, error);
}

void pp_source_close(Source *source)
{
    free(source->chunks.items);
    pp_arena_free(&source->arena);
    *source = (Source){0};
}
