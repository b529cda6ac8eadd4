#include "resample/frame_map.h"

#include <math.h>
#include <stdlib.h>

_Static_assert(sizeof(Knot) == FRAME_MAP_KNOT, "knots are stored as they lie in memory");

static bool take_knots(FrameMap *map, const void *knots, size_t count, Error *error)
{
    if (count == 0)
        return true;

    map->knots = malloc(count * sizeof(Knot));
    if (!map->knots)
        return FAIL_MEMORY(error);

    memcpy(map->knots, knots, count * sizeof(Knot));
    map->knot_count = count;
    return true;
}

void pp_frame_map_free(FrameMap *map)
{
    free(map->knots);
    *map = (FrameMap){0};
}

uint64_t pp_map_duration(const FrameMap *map, uint64_t frames)
{
    if (frame_map_is_identity(map))
        return frames;

    const uint64_t seconds = frames / map->rate, rest = frames % map->rate;
    if (seconds >= UINT64_MAX / map->new_rate)
        return UINT64_MAX;
    return seconds * map->new_rate + (rest * map->new_rate + map->rate / 2) / map->rate;
}

static size_t count_knots_up_to(const FrameMap *map, uint32_t frame)
{
    size_t low = 0, high = map->knot_count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (map->knots[middle].frame <= frame)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* For a frame up to the length. It stays on its side of each loop point, because players compare the two. */
static uint32_t map_within(const FrameMap *map, uint32_t frame)
{
    const size_t passed = count_knots_up_to(map, frame);
    const Knot before = passed > 0 ? map->knots[passed - 1] : (Knot){0};
    const Knot after =
        passed < map->knot_count ? map->knots[passed] : (Knot){.frame = map->frames, .new_frame = map->new_frames};
    if (frame == before.frame)
        return before.new_frame;
    if (frame == after.frame)
        return after.new_frame;
    if (after.new_frame <= before.new_frame)
        return before.new_frame;
    if (passed < map->knot_count && frame + 1 == after.frame)
        return after.new_frame - 1;

    const uint64_t nearest = pp_map_duration(map, frame);
    return (uint32_t)MIN(MAX(nearest, before.new_frame), after.new_frame - 1);
}

/* A loop that ends one past the audio is played, and one that ends further out is not, so the two stay apart. */
static uint32_t map_beyond(const FrameMap *map, uint32_t frame)
{
    if (frame == map->frames)
        return map->new_frames;

    const uint64_t excess = pp_map_duration(map, frame - map->frames);
    return (uint32_t)MIN(map->new_frames + MAX(excess, 1), UINT32_MAX);
}

uint32_t pp_map_frame(const FrameMap *map, uint32_t frame)
{
    if (frame_map_is_identity(map))
        return frame;
    if (frame >= map->frames)
        return map_beyond(map, frame);

    const uint32_t moved = map_within(map, frame);
    return MIN(moved, map->new_frames - 1);
}

uint32_t pp_map_last_frame(const FrameMap *map, uint32_t frame)
{
    if (frame_map_is_identity(map) || frame == 0)
        return frame;
    if (frame >= map->frames)
        return map_beyond(map, frame);

    const uint32_t next = map_within(map, frame + 1);
    return next > 0 ? next - 1 : 0;
}

pipeprep_loop pp_map_loop(const FrameMap *map, pipeprep_loop loop)
{
    if (frame_map_is_identity(map))
        return loop;

    const uint32_t end = loop.end == map->frames ? loop.end - 1 : loop.end;
    pipeprep_loop moved = {pp_map_frame(map, loop.start), pp_map_last_frame(map, end), loop.type};

    /* A loop that could not be played must not come to life. */
    if (loop.start >= end)
        moved.end = MIN(moved.end, moved.start);
    return moved;
}

size_t pp_frame_map_size(const FrameMap *map)
{
    return FRAME_MAP_HEADER + (frame_map_is_identity(map) ? 0 : map->knot_count * FRAME_MAP_KNOT);
}

void pp_frame_map_write(const FrameMap *map, Buffer *out)
{
    const FrameMap stored = frame_map_is_identity(map) ? (FrameMap){0} : *map;
    const uint32_t header[] = {stored.rate, stored.new_rate, stored.frames, stored.new_frames,
                               (uint32_t)stored.knot_count};
    pp_append(out, (Bytes){(const uint8_t *)header, sizeof header});
    if (stored.knot_count > 0)
        pp_append(out, (Bytes){(const uint8_t *)stored.knots, stored.knot_count * sizeof(Knot)});
}

static bool is_from_one_to(uint32_t value, uint32_t most)
{
    return value >= 1 && value <= most;
}

static bool is_sound(const FrameMap *map)
{
    if (!is_from_one_to(map->rate, PIPEPREP_MAX_RATE) || !is_from_one_to(map->new_rate, PIPEPREP_MAX_RATE))
        return false;
    if (!is_from_one_to(map->frames, PIPEPREP_MAX_FRAMES) || !is_from_one_to(map->new_frames, PIPEPREP_MAX_FRAMES))
        return false;

    for (size_t i = 0; i < map->knot_count; i++) {
        const Knot *knot = &map->knots[i];
        if (i > 0 && knot->frame <= knot[-1].frame)
            return false;
        if (knot->frame > map->frames || knot->new_frame > map->new_frames)
            return false;

        const bool is_gentle = fabsf(knot->delay) <= MAX_DELAY && fabsf(knot->slope) <= 1; /* and not NaN */
        if (!is_gentle)
            return false;
    }
    return true;
}

bool pp_frame_map_read(FrameMap *map, Bytes bytes, Error *error)
{
    static const uint8_t identity[FRAME_MAP_HEADER] = {0};
    *map = (FrameMap){0};
    if (bytes.size < FRAME_MAP_HEADER)
        return FAIL_FORMAT(error, "the map of frames is cut short");
    if (memcmp(bytes.data, identity, sizeof identity) == 0)
        return true;

    const uint8_t *at = bytes.data;
    const size_t count = le32(at + 16);
    if (count > (bytes.size - FRAME_MAP_HEADER) / FRAME_MAP_KNOT)
        return FAIL_FORMAT(error, "the map of frames is cut short");

    *map = (FrameMap){.rate = le32(at), .new_rate = le32(at + 4), .frames = le32(at + 8), .new_frames = le32(at + 12)};
    if (!take_knots(map, at + FRAME_MAP_HEADER, count, error))
        return false;

    if (!is_sound(map)) {
        pp_frame_map_free(map);
        return FAIL_FORMAT(error, "the map of frames is damaged");
    }
    return true;
}
