#include "audio/read/aiff.h"

#include "audio/markers.h"
#include "audio/read/info_list.h"

#include <math.h>

enum { COMMON_SIZE = 18, SOUND_HEADER = 8, INSTRUMENT_SIZE = 20, SUSTAIN_AT = 8, RELEASE_AT = 14, MARK_HEADER = 7 };

typedef struct {
    Bytes common, sound, marks, instrument;
    Buffer info;
} Parts;

typedef struct {
    unsigned id;
    uint32_t frame;
    Bytes name;
    bool bounds_loop;
} Mark;

typedef LIST(Mark) Marks;

static bool sort_chunk(Source *source, Parts *parts, const Chunk *chunk, Error *error)
{
    static const char *const texts[][2] = {{"NAME", "INAM"}, {"AUTH", "IART"}, {"(c) ", "ICOP"}, {"ANNO", "ICMT"}};
    Bytes *part = chunk_is(chunk, "COMM")   ? &parts->common
                  : chunk_is(chunk, "SSND") ? &parts->sound
                  : chunk_is(chunk, "MARK") ? &parts->marks
                  : chunk_is(chunk, "INST") ? &parts->instrument
                                            : NULL;
    if (part && part->data)
        return FAIL_FORMAT(error, "ambiguous: there are two '%s' chunks", chunk->id);
    if (part) {
        *part = chunk->body;
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (chunk_is(chunk, texts[i][0])) {
            add_list_entry(&parts->info, "INFO", texts[i][1], 0, chunk->body);
            return true;
        }
    }
    if (chunk_is(chunk, "ID3 ,id3 "))
        return PUSH(source->chunks, *chunk) || FAIL_MEMORY(error);
    if (!chunk_is(chunk, "FVER,FLLR,PEAK"))
        pp_warn(source->warnings, "the AIFF '%s' chunk cannot be carried over", chunk->id);
    return true;
}

/* A stream that was written to a pipe has zero, or a stand-in just below 2 GiB, for its sizes. */
static bool is_stand_in(uint32_t size)
{
    return size == 0 || (size > 0x7EFFF000 && size <= 0x7F000008) || size == UINT32_MAX;
}

static bool fits_at(Bytes file, size_t at)
{
    return at + CHUNK_HEADER <= file.size && be32(file.data + at + 4) <= file.size - at - CHUNK_HEADER;
}

static bool walk(Source *source, Bytes file, bool hollow, Parts *parts, Error *error)
{
    if (!bytes_have(file, 8, "AIFF") && !bytes_have(file, 8, "AIFC"))
        return FAIL_FORMAT(error, "not audio: an IFF file, but not of type AIFF");
    const uint64_t declared_end = (uint64_t)be32(file.data + 4) + CHUNK_HEADER;
    size_t at = RIFF_HEADER;
    for (size_t count = 0; at + CHUNK_HEADER <= file.size; count++) {
        Chunk chunk = chunk_named(file.data + at, bytes_from(file, at + CHUNK_HEADER));
        const uint32_t size = be32(file.data + at + 4);
        const bool sound = chunk_is(&chunk, "SSND");
        if (count == PIPEPREP_MAX_CHUNKS)
            return FAIL_LIMIT(error, "more chunks than the limit of %d", PIPEPREP_MAX_CHUNKS);
        if (sound && hollow && chunk.body.size >= SOUND_HEADER)
            chunk.body.size = MIN(chunk.body.size, SOUND_HEADER + (uint64_t)be32(chunk.body.data));
        else if (sound && is_stand_in(size) && (size == 0 || size > chunk.body.size))
            pp_warn(source->warnings, "the header does not give the audio's length; taking all that follows it");
        else if (size <= chunk.body.size)
            chunk.body.size = size;
        else if (at >= declared_end)
            break;
        else
            return FAIL_FORMAT(error, "truncated: the '%s' chunk claims %u bytes, but only %zu follow", chunk.id, size,
                               chunk.body.size);
        if (!sort_chunk(source, parts, &chunk, error))
            return false;
        at += CHUNK_HEADER + chunk.body.size;
        at += size % 2 && at < file.size && (file.data[at] == 0 || (!fits_at(file, at) && fits_at(file, at + 1)));
    }
    if (at < file.size)
        pp_warn(source->warnings, "%zu stray bytes at offset %zu are left out", file.size - at, at);
    return true;
}

static bool read_marks(Bytes body, Marks *marks, Error *error)
{
    size_t at = 2;
    for (unsigned left = body.size >= 2 ? be16(body.data) : 0; left > 0; left--) {
        if (at + MARK_HEADER > body.size || body.data[at + 6] > body.size - at - MARK_HEADER)
            return FAIL_FORMAT(error, "damaged: the 'MARK' chunk holds fewer markers than it claims");
        const Bytes name = bytes_slice(body, at + MARK_HEADER, body.data[at + 6]);
        if (!PUSH(*marks, (Mark){be16(body.data + at), be32(body.data + at + 2), name, false}))
            return FAIL_MEMORY(error);
        at += round_up(MARK_HEADER + name.size, 2);
    }
    return true;
}

static Mark *find_mark(const Marks *marks, unsigned id)
{
    for (size_t i = 0; i < marks->count; i++)
        if (marks->items[i].id == id)
            return &marks->items[i];
    return NULL;
}

/* AIFF markers lie between frames, so a loop's last frame is the one before its end marker. */
static bool read_loop(Source *source, const uint8_t *fields, const Marks *marks, Markers *markers, Error *error)
{
    const unsigned mode = be16(fields);
    Mark *start = find_mark(marks, be16(fields + 2)), *end = find_mark(marks, be16(fields + 4));
    if (mode == 0)
        return true;
    if (!start || !end || end->frame == 0) {
        pp_warn(source->warnings, "a loop whose markers are missing cannot be carried over");
        return true;
    }
    start->bounds_loop = end->bounds_loop = true;
    return PUSH(markers->loops,
                (pipeprep_loop){start->frame, end->frame - 1, mode == 2 ? LOOP_ALTERNATING : LOOP_FORWARD}) ||
           FAIL_MEMORY(error);
}

static bool read_instrument(Source *source, Bytes body, const Marks *marks, Markers *markers, Error *error)
{
    if (body.size < INSTRUMENT_SIZE)
        return !body.data || FAIL_FORMAT(error, "damaged: the 'INST' chunk is too short");
    /* The detune is a correction to apply in playing, so the recording lies that far the other way. */
    const uint8_t *field = body.data;
    markers->has_pitch = true;
    markers->pitch = field[0] - (int8_t)field[1] / 100.0;
    const uint8_t ranges[] = {field[0], field[1], field[7], field[2], field[3], field[4], field[5]};
    Buffer inst = {0};
    pp_append(&inst, (Bytes){ranges, sizeof ranges});
    return pp_source_add_chunk(source, "inst", &inst, error) &&
           read_loop(source, field + SUSTAIN_AT, marks, markers, error) &&
           read_loop(source, field + RELEASE_AT, marks, markers, error);
}

static bool carry_metadata(Source *source, Parts *parts, Error *error)
{
    Marks marks = {0};
    Markers markers = {0};
    Buffer labels = {0};
    bool ok =
        read_marks(parts->marks, &marks, error) && read_instrument(source, parts->instrument, &marks, &markers, error);
    /* A cue at a loop's end would move the release, so only the other markers become cues. */
    for (size_t i = 0; ok && i < marks.count; i++) {
        const Mark *mark = &marks.items[i];
        ok = mark->bounds_loop || PUSH(markers.cues, mark->frame) || FAIL_MEMORY(error);
        if (!mark->bounds_loop && mark->name.size)
            add_list_entry(&labels, "adtl", "labl", (uint32_t)markers.cues.count, mark->name);
    }
    ok = ok && pp_markers_attach(source, &markers, error) && attach_list(source, &labels, error) &&
         attach_list(source, &parts->info, error);
    pp_buffer_free(&labels);
    pp_markers_free(&markers);
    free(marks.items);
    return ok;
}

/* An 80-bit float: a sign, 15 bits of exponent and 64 of mantissa. */
static uint32_t read_rate(const uint8_t *at)
{
    const double rate = at[0] & 0x80 ? 0 : ldexp(be32(at + 2), be16(at) - 16383 - 31);
    return (uint32_t)fmin(round(rate), UINT32_MAX);
}

static bool choose_coding(Source *source, const Chunk *compression, Error *error)
{
    static const struct {
        const char *ids, *name;
        Coding coding;
        unsigned bits; /* 0 for what the header says */
    } codings[] = {
        {"NONE,twos,sowt,in24,in32", "PCM", CODING_SIGNED, 0},
        {"raw ", "PCM", CODING_UNSIGNED, 8},
        {"fl32,FL32", "float", CODING_FLOAT, 32},
        {"fl64,FL64", "float", CODING_FLOAT, 64},
        {"alaw,ALAW", "A-law", CODING_ALAW, 8},
        {"ulaw,ULAW", "mu-law", CODING_ULAW, 8},
    };
    for (size_t i = 0; i < COUNT_OF(codings); i++) {
        if (chunk_is(compression, codings[i].ids) && (codings[i].bits || (source->bits >= 1 && source->bits <= 32))) {
            source->coding = codings[i].coding;
            source->encoding = codings[i].name;
            source->bits = codings[i].bits ? codings[i].bits : source->bits;
            source->width = (source->bits + 7) / 8;
            source->big_endian = !chunk_is(compression, "sowt");
            return true;
        }
    }
    return FAIL_FORMAT(error, "unsupported encoding: AIFF type '%s' with %u bits", compression->id, source->bits);
}

static bool find_audio(Source *source, Bytes file, const Parts *parts, Error *error)
{
    const bool compressed = bytes_have(file, 8, "AIFC");
    if (parts->common.size < COMMON_SIZE + (compressed ? 4u : 0u))
        return FAIL_FORMAT(error, "no whole 'COMM' chunk");
    if (parts->sound.size < SOUND_HEADER || be32(parts->sound.data) > parts->sound.size - SOUND_HEADER)
        return FAIL_FORMAT(error, "no whole 'SSND' chunk, so no audio");
    const uint8_t *common = parts->common.data;
    source->pcm.channels = be16(common);
    source->bits = be16(common + 6);
    source->rate = read_rate(common + 8);
    const Chunk compression = chunk_named(compressed ? (const void *)(common + COMMON_SIZE) : "NONE", file);
    if (!pp_source_check_shape(source, 1, error) || !choose_coding(source, &compression, error))
        return false;

    source->stored = bytes_from(parts->sound, SOUND_HEADER + be32(parts->sound.data));
    const size_t frame_size = source->width * source->pcm.channels, held = source->stored.size / frame_size;
    const bool streamed = be32(parts->sound.data - 4) != parts->sound.size;
    source->pcm.frames = streamed ? held : be32(common + 2);
    if (source->pcm.frames > held)
        return FAIL_FORMAT(error, "truncated: the header claims %zu frames, but only %zu follow", source->pcm.frames,
                           held);
    if (source->pcm.frames + 1 < held)
        pp_warn(source->warnings, "%zu frames beyond the header's count are left out", held - source->pcm.frames);
    source->stored.size = source->pcm.frames * frame_size;
    return pp_source_check_shape(source, source->pcm.frames, error);
}

static bool read_aiff(Source *source, Bytes file, bool hollow, Error *error)
{
    Parts parts = {0};
    const bool ok = walk(source, file, hollow, &parts, error) && (hollow || find_audio(source, file, &parts, error)) &&
                    carry_metadata(source, &parts, error);
    pp_buffer_free(&parts.info);
    return ok;
}

bool pp_aiff_open(Source *source, Bytes file, Error *error)
{
    source->container = "AIFF";
    return read_aiff(source, file, false, error);
}

bool pp_aiff_adopt_wrapper(Source *source, Bytes wrapper, Error *error)
{
    return read_aiff(source, wrapper, true, error);
}
