#include "audio/read/aiff_markers.h"

#include "audio/markers.h"
#include "audio/read/common/info_list.h"

/* Offsets in the INST chunk. Each of its two loops is a mode and the ids of two markers. */
enum { KEY, DETUNE, LOW_KEY, HIGH_KEY, LOW_VELOCITY, HIGH_VELOCITY, GAIN_HIGH_BYTE, GAIN_LOW_BYTE };
enum { SUSTAIN_LOOP_AT = 8, RELEASE_LOOP_AT = 14, INSTRUMENT_SIZE = 20 };
enum { NO_LOOP = 0, TO_AND_FRO = 2 };

/* Offsets in one marker of the MARK chunk. */
enum { MARK_FRAME_AT = 2, MARK_NAME_SIZE_AT = 6, MARK_HEADER = 7 };

typedef struct {
    unsigned id;
    uint32_t frame;
    Bytes name;
    bool bounds_loop;
} Mark;

typedef struct {
    LIST(Mark) marks;
    Markers markers;
    Buffer labels;
} Translation;

static bool read_marks(Bytes body, Translation *translation, Error *error)
{
    const unsigned count = body.size >= 2 ? be16(body.data) : 0;
    size_t at = 2;
    for (unsigned i = 0; i < count; i++) {
        if (at + MARK_HEADER > body.size || body.data[at + MARK_NAME_SIZE_AT] > body.size - at - MARK_HEADER)
            return FAIL_FORMAT(error, "damaged: the 'MARK' chunk holds fewer markers than it claims");

        const Mark mark = {.id = be16(body.data + at),
                           .frame = be32(body.data + at + MARK_FRAME_AT),
                           .name = bytes_slice(body, at + MARK_HEADER, body.data[at + MARK_NAME_SIZE_AT])};
        if (!PUSH(translation->marks, mark))
            return FAIL_MEMORY(error);
        at += round_up(MARK_HEADER + mark.name.size, 2);
    }
    return true;
}

static Mark *find_mark(const Translation *translation, unsigned id)
{
    for (size_t i = 0; i < translation->marks.count; i++)
        if (translation->marks.items[i].id == id)
            return &translation->marks.items[i];
    return NULL;
}

static bool read_loop(Source *source, const uint8_t *fields, Translation *translation, Error *error)
{
    const unsigned mode = be16(fields);
    if (mode == NO_LOOP)
        return true;

    Mark *start = find_mark(translation, be16(fields + 2));
    Mark *end = find_mark(translation, be16(fields + 4));
    if (!start || !end || end->frame == 0) {
        pp_warn(source->warnings, "a loop whose markers are missing cannot be carried over");
        return true;
    }
    start->bounds_loop = true;
    end->bounds_loop = true;

    /* AIFF markers lie between frames, so a loop's last frame is the one before its end marker. */
    const pipeprep_loop loop = {start->frame, end->frame - 1, mode == TO_AND_FRO ? LOOP_ALTERNATING : LOOP_FORWARD};
    if (!PUSH(translation->markers.loops, loop))
        return FAIL_MEMORY(error);
    return true;
}

static bool read_instrument(Source *source, Bytes body, Translation *translation, Error *error)
{
    if (!body.data)
        return true;
    if (body.size < INSTRUMENT_SIZE)
        return FAIL_FORMAT(error, "damaged: the 'INST' chunk is too short");

    /* The detune is a correction to apply in playing, so the recording lies that far the other way. */
    const uint8_t *field = body.data;
    translation->markers.has_pitch = true;
    translation->markers.pitch = field[KEY] - (int8_t)field[DETUNE] / 100.0;

    const uint8_t riff_order[] = {field[KEY],      field[DETUNE],       field[GAIN_LOW_BYTE], field[LOW_KEY],
                                  field[HIGH_KEY], field[LOW_VELOCITY], field[HIGH_VELOCITY]};
    Buffer inst = {0};
    pp_append(&inst, (Bytes){riff_order, sizeof riff_order});
    if (!pp_source_add_chunk(source, "inst", &inst, error))
        return false;

    if (!read_loop(source, field + SUSTAIN_LOOP_AT, translation, error))
        return false;
    return read_loop(source, field + RELEASE_LOOP_AT, translation, error);
}

/* A cue at a loop's end would move the release, so only the other markers become cues. */
static bool make_cues(Translation *translation, Error *error)
{
    for (size_t i = 0; i < translation->marks.count; i++) {
        const Mark *mark = &translation->marks.items[i];
        if (mark->bounds_loop)
            continue;

        if (!PUSH(translation->markers.cues, mark->frame))
            return FAIL_MEMORY(error);
        if (mark->name.size > 0)
            add_cue_label(&translation->labels, (uint32_t)translation->markers.cues.count, mark->name);
    }
    return true;
}

static bool translate(Source *source, Bytes mark_chunk, Bytes instrument_chunk, Translation *translation, Error *error)
{
    if (!read_marks(mark_chunk, translation, error))
        return false;
    if (!read_instrument(source, instrument_chunk, translation, error))
        return false;
    if (!make_cues(translation, error))
        return false;

    if (!pp_markers_attach(source, &translation->markers, error))
        return false;
    return attach_list(source, &translation->labels, error);
}

bool pp_aiff_carry_markers(Source *source, Bytes mark_chunk, Bytes instrument_chunk, Error *error)
{
    Translation translation = {0};
    const bool ok = translate(source, mark_chunk, instrument_chunk, &translation, error);

    pp_buffer_free(&translation.labels);
    pp_markers_free(&translation.markers);
    free(translation.marks.items);
    return ok;
}
