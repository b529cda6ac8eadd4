/* GrandOrgue's reader is GOWave::Open() in its src/core/GOWave.cpp. It is far stricter than ours, so the chunks are
 * walked again here in its way. */
#include "check/refusals.h"

#include "audio/wave_format.h"

enum { MOST_CHANNELS = 2 };

/* Each chunk of loops or cues replaces what GrandOrgue has read from an earlier one. */
typedef struct {
    Chunk loops, cues;
} MarkerChunks;

/* Every function below that returns a text returns what GrandOrgue refuses, or NULL if it refuses nothing. */

static const char *refused_format(Bytes format)
{
    if (format.size < FORMAT_PLAIN_SIZE)
        return "a format chunk that is too short";

    const unsigned tag = le16(format.data + FORMAT_TAG_AT), bits = le16(format.data + FORMAT_BITS_AT);
    if (tag == WAVE_EXTENSIBLE)
        return "a WAV with an extensible header (WAVE_FORMAT_EXTENSIBLE)";
    if (tag != WAVE_PCM && tag != WAVE_FLOAT)
        return "a WAV of A-law, mu-law or other compressed samples";
    if (tag == WAVE_FLOAT)
        return bits == 32 ? NULL : "floating-point samples of other than 32 bits";
    if (bits % 8 != 0)
        return "a depth, such as 12 or 20 bits, that is not a multiple of 8";
    return bits <= 24 ? NULL : "integer samples of more than 24 bits";
}

static const char *refused_chunk(const Chunk *chunk)
{
    if (chunk_is(chunk, "fmt "))
        return refused_format(chunk->body);
    if (!pp_lacks_markers(chunk, false))
        return NULL;
    return chunk_is(chunk, "smpl") ? "a loop chunk (smpl) that is cut short" : "a cue chunk that is cut short";
}

/* `riff` ends where its header says. In a WavPack's wrapper, the data chunk has only its header. */
static const char *refused_chunks(Bytes riff, bool is_wrapper, MarkerChunks *kept)
{
    bool has_format = false, has_audio = false;
    size_t at = RIFF_HEADER;
    while (at + CHUNK_HEADER <= riff.size) {
        Chunk chunk = chunk_named(riff.data + at, (Bytes){0});
        const bool is_audio = chunk_is(&chunk, "data");
        const uint32_t stated = le32(riff.data + at + 4);
        const size_t size = is_audio && is_wrapper ? 0 : stated;
        at += CHUNK_HEADER;
        if (size > riff.size - at)
            return "a WAV whose chunk sizes do not add up, as with stray bytes or a lost pad byte";
        if (is_audio && !has_format)
            return "a WAV whose audio comes before its format chunk";

        chunk.body = bytes_slice(riff, at, size);
        const char *refused = refused_chunk(&chunk);
        if (refused)
            return refused;

        if (chunk_is(&chunk, "fmt "))
            has_format = true;
        if (chunk_is(&chunk, "smpl"))
            kept->loops = chunk;
        if (chunk_is(&chunk, "cue "))
            kept->cues = chunk;
        if (is_audio && stated > 0)
            has_audio = true;
        at += size + size % 2;
    }

    if (!has_audio)
        return "a WAV whose header says that it holds no audio";
    if (at < riff.size)
        return "a WAV with stray bytes after its last chunk";
    if (at > riff.size)
        return "a WAV that lacks its last pad byte, before version 3.14.2";
    return NULL;
}

/* A WAV, or the one that a WavPack was made from, as far as GrandOrgue looks at it. */
typedef struct {
    Bytes bytes;
    bool is_wrapper;
} Riff;

/* `absent` is how many of the bytes that the header counts are stored elsewhere. */
static const char *find_stated_part(Bytes whole, uint64_t absent, Riff *riff)
{
    const uint64_t stated = (uint64_t)le32(whole.data + 4) + CHUNK_HEADER;
    if (stated < absent)
        return "a WavPack file whose WAV header gives too small a size";

    /* What follows the stated end, such as an ID3 tag, is never looked at. */
    const size_t size = (size_t)MIN(stated - absent, whole.size);
    *riff = (Riff){bytes_slice(whole, 0, size), absent > 0};
    return NULL;
}

static const char *find_riff(const Source *source, Bytes file, Riff *riff)
{
    if (source->kind == CONTAINER_WAV)
        return find_stated_part(file, 0, riff);
    if (!bytes_have(source->wrapper, 0, "RIFF") || source->wrapper.size < RIFF_HEADER)
        return "a WavPack file that was not made from a WAV, or has lost its WAV header";

    const uint64_t samples = (uint64_t)source->pcm.frames * source->pcm.channels;
    return find_stated_part(source->wrapper, samples * ((source->bits + 7) / 8), riff);
}

/* `source` is a WAV or a WavPack. */
static const char *refused_file(const Source *source, Bytes file, MarkerChunks *kept)
{
    Riff riff;
    const char *refused = find_riff(source, file, &riff);
    if (refused)
        return refused;
    return refused_chunks(riff.bytes, riff.is_wrapper, kept);
}

static bool is_wav_or_wavpack(const Source *source)
{
    return source->kind == CONTAINER_WAV || source->kind == CONTAINER_WAVPACK;
}

bool pp_read_markers_as_grandorgue(const Source *source, Bytes file, Markers *markers, Error *error)
{
    MarkerChunks kept = {0};
    if (!is_wav_or_wavpack(source) || refused_file(source, file, &kept))
        return pp_markers_read(source, markers, error);

    /* One that the file lacks has no id, and is passed over. */
    Chunk chunks[] = {kept.loops, kept.cues};
    Source seen = *source;
    seen.chunks = (Chunks){.items = chunks, .count = COUNT_OF(chunks)};
    return pp_markers_read(&seen, markers, error);
}

void pp_check_grandorgue_reads(const Subject *subject, const Source *source, Bytes file)
{
    if (source->pcm.channels > MOST_CHANNELS) {
        pp_find(subject, PIPEPREP_FINDING_FORMAT, "it has %u channels, and GrandOrgue plays at most two",
                source->pcm.channels);
        return;
    }
    if (!is_wav_or_wavpack(source)) {
        pp_find(subject, PIPEPREP_FINDING_FORMAT, "it is %s, and GrandOrgue reads only plain WAV and WavPack",
                source->container);
        return;
    }

    MarkerChunks unused;
    const char *refused = refused_file(source, file, &unused);
    if (refused)
        pp_find(subject, PIPEPREP_FINDING_FORMAT, "GrandOrgue refuses %s", refused);
}

void pp_check_sfz_player_reads(const Subject *subject, const Source *source)
{
    if (source->pcm.channels > MOST_CHANNELS)
        pp_find(subject, PIPEPREP_FINDING_FORMAT, "it has %u channels, and sfizz plays at most two",
                source->pcm.channels);
}
