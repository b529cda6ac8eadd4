#include "audio/markers.h"

#include <math.h>

enum { SMPL_HEADER = 36, SMPL_NOTE_AT = 12, SMPL_FRACTION_AT = 16, CUE_HEADER = 4, ROW = 24, CUE_FRAME_AT = 20 };

static size_t rows_in(const Source *source, const Chunk *chunk, size_t header, size_t count_at)
{
    const size_t size = chunk->body.size;
    const size_t claimed = size >= count_at + 4 ? le32(chunk->body.data + count_at) : 0;
    const size_t held = size >= header ? (size - header) / ROW : 0;
    if (size < header || claimed > held)
        pp_warn(source->warnings, "the '%s' chunk is shorter than its content needs; it is kept as it is", chunk->id);
    return MIN(claimed, held);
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
        const uint8_t *row = body + SMPL_HEADER + ROW * i;
        if (!PUSH(markers->loops, (pipeprep_loop){le32(row + 8), le32(row + 12), le32(row + 4)}))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool read_cues(const Source *source, const Chunk *chunk, Markers *markers, Error *error)
{
    /* dwPosition is often zero or wrong. dwSampleOffset is what players use. */
    const size_t count = rows_in(source, chunk, CUE_HEADER, 0);
    for (size_t i = 0; i < count; i++)
        if (!PUSH(markers->cues, le32(chunk->body.data + CUE_HEADER + ROW * i + CUE_FRAME_AT)))
            return FAIL_MEMORY(error);
    return true;
}

bool pp_markers_read(const Source *source, Markers *markers, Error *error)
{
    for (size_t i = 0; i < source->chunks.count; i++) {
        const Chunk *chunk = &source->chunks.items[i];
        if ((chunk_is(chunk, "smpl") && !read_sampler(source, chunk, markers, error)) ||
            (chunk_is(chunk, "cue ") && !read_cues(source, chunk, markers, error)))
            return false;
    }
    return true;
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
    const double pitch = markers->has_pitch ? fmin(fmax(markers->pitch, 0), 128 - 0x1p-32) : MIDDLE_C;
    const uint32_t period = (uint32_t)lround(1e9 / source->rate), fraction = (uint32_t)(fmod(pitch, 1) * 0x1p32);
    const uint32_t header[] = {0, 0, period, (uint32_t)pitch, fraction, 0, 0, (uint32_t)markers->loops.count, 0};
    Buffer body = {0};
    append_words(&body, header, COUNT_OF(header));
    for (size_t i = 0; i < markers->loops.count; i++) {
        const pipeprep_loop *loop = &markers->loops.items[i];
        const uint32_t row[] = {(uint32_t)(markers->cues.count + i + 1), loop->type, loop->start, loop->end, 0, 0};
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
    return (!(markers->has_pitch || markers->loops.count) || attach_sampler(source, markers, error)) &&
           (!markers->cues.count || attach_cues(source, markers, error));
}
