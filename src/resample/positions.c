#include "resample/positions.h"

#include "audio/markers.h"

/* These are known to count no frames. Any other chunk might. */
#define CHUNKS_WITHOUT_POSITIONS "inst,acid,id3 ,ID3 ,DISP,CSET,chna,NAME,AUTH,ANNO,(c) "

/* Sizes and offsets, in bytes. */
enum { SMPL_PERIOD = 8, SMPL_HEADER = 36, SMPL_ROW = 24, SMPL_ROW_START = 8, SMPL_ROW_END = 12 };
enum { CUE_ROW = 24, CUE_ROW_POSITION = 4, CUE_ROW_FRAME = 20 };
enum { COUNT_SIZE = 4, LIST_TYPE_SIZE = 4, PLST_ROW = 12, REGION_SIZE = 8 };
enum { BEXT_TIME_REFERENCE = 338 };
enum { CART_TIMERS = 684, CART_TIMER = 8, CART_TIMER_COUNT = 8 };

typedef struct {
    uint32_t id, frame;
} Cue;

typedef struct {
    const FrameMap *map;
    LIST(Cue) cues; /* as in the source, in the order of their ids */
} Mover;

/* A copy of a chunk's body, to be changed in place. */
typedef struct {
    uint8_t *data;
    size_t size;
} Body;

static void put32(uint8_t *at, uint32_t value)
{
    memcpy(at, &value, sizeof value);
}

static void move_frame(const Mover *mover, uint8_t *at)
{
    put32(at, pp_map_frame(mover->map, le32(at)));
}

/* As many rows as the chunk both claims and holds. */
static size_t count_rows(Bytes body, size_t count_at, size_t header, size_t row)
{
    if (body.size < header)
        return 0;
    return MIN(le32(body.data + count_at), (body.size - header) / row);
}

static Bytes body_bytes(Body body)
{
    return (Bytes){body.data, body.size};
}

static int compare_cues(const void *first, const void *second)
{
    const Cue *a = first, *b = second;
    return a->id != b->id ? COMPARE(a->id, b->id) : COMPARE(a->frame, b->frame);
}

static bool gather_cues(Mover *mover, const Source *source)
{
    for (size_t i = 0; i < source->chunks.count; i++) {
        const Chunk *chunk = &source->chunks.items[i];
        const size_t count = chunk_is(chunk, "cue ") ? count_rows(chunk->body, 0, COUNT_SIZE, CUE_ROW) : 0;
        for (size_t row = 0; row < count; row++) {
            const uint8_t *at = chunk->body.data + COUNT_SIZE + row * CUE_ROW;
            if (!PUSH(mover->cues, (Cue){le32(at), le32(at + CUE_ROW_FRAME)}))
                return false;
        }
    }
    SORT(mover->cues, compare_cues);
    return true;
}

/* The first cue with this id, or NULL. */
static const Cue *find_cue(const Mover *mover, uint32_t id)
{
    size_t low = 0, high = mover->cues.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (mover->cues.items[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < mover->cues.count && mover->cues.items[low].id == id ? &mover->cues.items[low] : NULL;
}

/* Both ends are moved, so that a region which was a loop, or met the next region, still is or does. */
static uint32_t moved_length(const FrameMap *map, uint32_t start, uint32_t length)
{
    if (length == 0)
        return 0;

    const uint32_t end = (uint32_t)MIN((uint64_t)start + length, UINT32_MAX);
    const uint32_t new_start = pp_map_frame(map, start), new_end = pp_map_frame(map, end);
    return new_end > new_start ? new_end - new_start : 1;
}

/* A region is a cue's id, and then a length. */
static void move_region(const Mover *mover, uint8_t *at)
{
    const Cue *cue = find_cue(mover, le32(at));
    put32(at + 4, moved_length(mover->map, cue ? cue->frame : 0, le32(at + 4)));
}

/* Each of the following returns whether it has moved all that the chunk may hold. */

static bool move_sampler(const Mover *mover, Body body)
{
    const uint32_t rate = mover->map->new_rate;
    if (body.size >= SMPL_PERIOD + 4)
        put32(body.data + SMPL_PERIOD, (1000000000 + rate / 2) / rate); /* nanoseconds */

    const size_t count = count_rows(body_bytes(body), SMPL_LOOP_COUNT_AT, SMPL_HEADER, SMPL_ROW);
    for (size_t i = 0; i < count; i++) {
        uint8_t *row = body.data + SMPL_HEADER + i * SMPL_ROW;
        const pipeprep_loop loop = {le32(row + SMPL_ROW_START), le32(row + SMPL_ROW_END), LOOP_FORWARD};
        const pipeprep_loop moved = pp_map_loop(mover->map, loop);
        put32(row + SMPL_ROW_START, moved.start);
        put32(row + SMPL_ROW_END, moved.end);
    }

    /* What follows the loops belongs to one maker's sampler. */
    for (size_t at = SMPL_HEADER + count * SMPL_ROW; at < body.size; at++)
        if (body.data[at] != 0)
            return false;
    return true;
}

static bool move_cues(const Mover *mover, Body body)
{
    const size_t count = count_rows(body_bytes(body), 0, COUNT_SIZE, CUE_ROW);
    for (size_t i = 0; i < count; i++) {
        uint8_t *row = body.data + COUNT_SIZE + i * CUE_ROW;
        move_frame(mover, row + CUE_ROW_POSITION);
        move_frame(mover, row + CUE_ROW_FRAME);
    }
    return true;
}

static bool move_playlist(const Mover *mover, Body body)
{
    const size_t count = count_rows(body_bytes(body), 0, COUNT_SIZE, PLST_ROW);
    for (size_t i = 0; i < count; i++)
        move_region(mover, body.data + COUNT_SIZE + i * PLST_ROW);
    return true;
}

/* In a list of labels, only an ltxt counts frames. */
static bool move_list(const Mover *mover, Body body)
{
    if (!bytes_have(body_bytes(body), 0, "adtl"))
        return bytes_have(body_bytes(body), 0, "INFO");

    size_t at = LIST_TYPE_SIZE;
    while (at + CHUNK_HEADER <= body.size) {
        const size_t size = le32(body.data + at + 4);
        if (size > body.size - at - CHUNK_HEADER)
            return false;
        if (bytes_have(body_bytes(body), at, "ltxt") && size >= REGION_SIZE)
            move_region(mover, body.data + at + CHUNK_HEADER);

        /* Some editors leave out the byte that pads an odd size. No id starts with a zero. */
        at += CHUNK_HEADER + size;
        if (size % 2 == 1 && at < body.size && body.data[at] == 0)
            at++;
    }
    return true;
}

/* The time reference counts the frames from midnight to the start of the recording. */
static bool move_broadcast_time(const Mover *mover, Body body)
{
    if (body.size >= BEXT_TIME_REFERENCE + sizeof(uint64_t)) {
        const uint64_t frames = pp_map_duration(mover->map, le64(body.data + BEXT_TIME_REFERENCE));
        memcpy(body.data + BEXT_TIME_REFERENCE, &frames, sizeof frames);
    }
    return true;
}

/* A timer is its purpose, which is zero if it is not used, and then a frame. */
static bool move_cart_timers(const Mover *mover, Body body)
{
    if (body.size < CART_TIMERS + CART_TIMER_COUNT * CART_TIMER)
        return false;

    for (size_t i = 0; i < CART_TIMER_COUNT; i++) {
        uint8_t *timer = body.data + CART_TIMERS + i * CART_TIMER;
        if (le32(timer) != 0)
            move_frame(mover, timer + 4);
    }
    return true;
}

static const struct {
    const char *id;
    bool (*move)(const Mover *mover, Body body);
} movable[] = {
    {"smpl", move_sampler}, {"cue ", move_cues},           {"plst", move_playlist},
    {"LIST", move_list},    {"bext", move_broadcast_time}, {"cart", move_cart_timers},
};

static void warn_about(const Mover *mover, const Source *source, const Chunk *chunk)
{
    pp_warn(source->warnings,
            "the '%s' chunk may hold positions that cannot be moved to the new rate; those still count frames at %u Hz",
            chunk->id, mover->map->rate);
}

static bool move_chunk(const Mover *mover, Source *source, Chunk *chunk)
{
    if (chunk->body.size == 0 || chunk_is(chunk, CHUNKS_WITHOUT_POSITIONS))
        return true;

    for (size_t i = 0; i < COUNT_OF(movable); i++) {
        if (!chunk_is(chunk, movable[i].id))
            continue;

        const Body copy = {(uint8_t *)pp_arena_copy(&source->arena, chunk->body), chunk->body.size};
        if (!copy.data)
            return false;
        if (!movable[i].move(mover, copy))
            warn_about(mover, source, chunk);
        chunk->body = body_bytes(copy);
        return true;
    }

    warn_about(mover, source, chunk);
    return true;
}

bool pp_move_positions(Source *source, const FrameMap *map, Error *error)
{
    if (frame_map_is_identity(map))
        return true;

    Mover mover = {.map = map};
    bool has_memory = gather_cues(&mover, source);
    for (size_t i = 0; has_memory && i < source->chunks.count; i++)
        has_memory = move_chunk(&mover, source, &source->chunks.items[i]);

    free(mover.cues.items);
    if (!has_memory)
        return FAIL_MEMORY(error);
    return true;
}
