#include "audio/markers.h"

#include <math.h>

/* Each chunk is a header that counts its rows, and then a row for each loop or cue. */
enum { SMPL_FRACTION_AT = 16, SMPL_HEADER = 36, CUE_COUNT_AT = 0, CUE_HEADER = 4, ROW_SIZE = 24 };
enum { LOOP_TYPE_AT = 4, LOOP_START_AT = 8, LOOP_END_AT = 12, CUE_FRAME_AT = 20 };

static size_t rows_in(const Source *source, const Chunk *chunk, size_t header, size_t count_at)
{
    const Bytes body = chunk->body;
    size_t held = 0;
    if (body.size >= header) {
        const size_t claimed = le32(body.data + count_at);
        held = (body.size - header) / ROW_SIZE;
        if (claimed <= held)
            return claimed;
    }

    pp_warn(source->warnings, "the '%s' chunk is shorter than its content needs; it is kept as it is", chunk->id);
    return held;
}

static bool read_sampler(const Source *source, const Chunk *chunk, Markers *markers, Error *error)
{
    const uint8_t *body = chunk->body.data;
    if (chunk->body.size >= SMPL_FRACTION_AT + 4) {
        markers->has_pitch = true;
        markers->pitch = le32(body + SMPL_NOTE_AT) + le32(body + SMPL_FRACTION_AT) * 0x1p-32;
    }

    const size_t count = rows_in(source, chunk, SMPL_HEADER, SMPL_LOOP_COUNT_AT);
    if (markers->loops.count + count > PIPEPREP_MAX_LOOPS)
        return FAIL_LIMIT(error, "%zu loops; the limit is %d", markers->loops.count + count, PIPEPREP_MAX_LOOPS);

    for (size_t i = 0; i < count; i++) {
        const uint8_t *row = body + SMPL_HEADER + ROW_SIZE * i;
        const pipeprep_loop loop = {le32(row + LOOP_START_AT), le32(row + LOOP_END_AT), le32(row + LOOP_TYPE_AT)};
        if (!PUSH(markers->loops, loop))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool read_cues(const Source *source, const Chunk *chunk, Markers *markers, Error *error)
{
    const size_t count = rows_in(source, chunk, CUE_HEADER, CUE_COUNT_AT);
    for (size_t i = 0; i < count; i++) {
        /* dwPosition is often zero or wrong. dwSampleOffset is what players use. */
        const uint8_t *row = chunk->body.data + CUE_HEADER + ROW_SIZE * i;
        if (!PUSH(markers->cues, le32(row + CUE_FRAME_AT)))
            return FAIL_MEMORY(error);
    }
    return true;
}

bool pp_markers_read(const Source *source, Markers *markers, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < source->chunks.count; i++) {
        const Chunk *chunk = &source->chunks.items[i];
        if (chunk_is(chunk, "smpl"))
            ok = read_sampler(source, chunk, markers, error);
        else if (chunk_is(chunk, "cue "))
            ok = read_cues(source, chunk, markers, error);
    }
    return ok;
}

void pp_markers_free(Markers *markers)
{
    free(markers->loops.items);
    free(markers->cues.items);
    *markers = (Markers){0};
}

static void append_words(Buffer *out, const uint32_t *words, size_t count)
{
    pp_append(out, (Bytes){(const uint8_t *)words, count * sizeof *words});
}

static bool attach_sampler(Source *source, const Markers *markers, Error *error)
{
    double pitch = MIDDLE_C;
    if (markers->has_pitch)
        pitch = fmin(fmax(markers->pitch, 0), 128 - 0x1p-32);

    const uint32_t nanoseconds = (uint32_t)lround(1e9 / source->rate);
    const uint32_t note = (uint32_t)pitch;
    const uint32_t fraction = (uint32_t)(fmod(pitch, 1) * 0x1p32);
    const uint32_t header[] = {0, 0, nanoseconds, note, fraction, 0, 0, (uint32_t)markers->loops.count, 0};
    Buffer body = {0};
    append_words(&body, header, COUNT_OF(header));

    for (size_t i = 0; i < markers->loops.count; i++) {
        /* Loops and cues share their ids. */
        const uint32_t id = (uint32_t)(markers->cues.count + i + 1);
        const pipeprep_loop *loop = &markers->loops.items[i];
        const uint32_t row[] = {id, loop->type, loop->start, loop->end, 0, 0};
        append_words(&body, row, COUNT_OF(row));
    }
    return pp_source_add_chunk(source, "smpl", &body, error);
}

static bool attach_cues(Source *source, const Markers *markers, Error *error)
{
    Buffer body = {0};
    pp_append_le(&body, markers->cues.count, 4);

    for (size_t i = 0; i < markers->cues.count; i++) {
        const uint32_t frame = markers->cues.items[i];
        const uint32_t row[] = {(uint32_t)i + 1, frame, le32((const uint8_t *)"data"), 0, 0, frame};
        append_words(&body, row, COUNT_OF(row));
    }
    return pp_source_add_chunk(source, "cue ", &body, error);
}

bool pp_markers_attach(Source *source, const Markers *markers, Error *error)
{
    const bool needs_sampler = markers->has_pitch || markers->loops.count > 0;
    if (needs_sampler && !attach_sampler(source, markers, error))
        return false;

    if (markers->cues.count == 0)
        return true;
    return attach_cues(source, markers, error);
}

bool pp_lacks_markers(const Chunk *chunk, bool big_endian)
{
    if (!chunk_is(chunk, "smpl,cue "))
        return false;

    const bool has_loops = chunk_is(chunk, "smpl");
    const size_t header = has_loops ? SMPL_HEADER : CUE_HEADER;
    if (chunk->body.size < header)
        return true;

    const uint8_t *field = chunk->body.data + (has_loops ? SMPL_LOOP_COUNT_AT : CUE_COUNT_AT);
    const uint32_t count = big_endian ? be32(field) : le32(field);
    return count > (chunk->body.size - header) / ROW_SIZE;
}
