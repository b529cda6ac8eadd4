#include "sample/playable.h"

/* GrandOrgue wants so much of a loop to remain beside its crossfade. */
enum { LEAST_LOOP_BESIDE_FADE = 256 };

size_t pp_fade_frames(unsigned ms, uint32_t rate)
{
    return (size_t)((uint64_t)ms * rate / 1000);
}

FadeFit pp_fade_fit(pipeprep_loop loop, uint32_t attack_start, unsigned ms, uint32_t rate)
{
    const size_t fade = pp_fade_frames(ms, rate);
    if (fade == 0)
        return FADE_FITS;

    /* GrandOrgue does add milliseconds to frames in the second of these tests. */
    const size_t span = loop.end - loop.start;
    if (span < fade || span <= LEAST_LOOP_BESIDE_FADE + ms)
        return FADE_LOOP_TOO_SHORT;
    if (loop.start < attack_start + fade)
        return FADE_LOOP_TOO_EARLY;
    return FADE_FITS;
}

static bool vanishes(const FrameMap *map, Stretch release)
{
    return pp_map_frame(map, (uint32_t)release.first) >= pp_map_frame(map, (uint32_t)release.end);
}

/* A map keeps every earlier frame before a loop's end. So a release is kept by a loop that ends where it does. */
static bool pin_releases(const FrameMap *map, const Sections *sections, Loops *loops, Error *error)
{
    for (size_t i = 0; i < sections->every_loop.count; i++)
        if (!PUSH(*loops, sections->every_loop.items[i]))
            return FAIL_MEMORY(error);

    for (size_t i = 0; i < sections->releases.count; i++) {
        const Stretch release = sections->releases.items[i];
        const pipeprep_loop pin = {0, (uint32_t)MAX(release.end - 1, 1), LOOP_FORWARD};
        if (vanishes(map, release) && !PUSH(*loops, pin))
            return FAIL_MEMORY(error);
    }
    return true;
}

bool pp_map_sections(FrameMap *map, const Sections *sections, uint32_t rate, uint32_t new_rate, size_t frames,
                     Error *error)
{
    const Loops *played = &sections->every_loop;
    if (!pp_frame_map_build(map, rate, new_rate, frames, played->items, played->count, error))
        return false;

    Loops pinned = {0};
    bool ok = pin_releases(map, sections, &pinned, error);
    if (ok && pinned.count > played->count) {
        pp_frame_map_free(map);
        ok = pp_frame_map_build(map, rate, new_rate, frames, pinned.items, pinned.count, error);
    }

    free(pinned.items);
    return ok;
}

static bool check_fade(const FrameMap *map, Crossfade fade, Error *error)
{
    if (pp_fade_fit(fade.loop, fade.attack_start, fade.ms, map->rate) != FADE_FITS)
        return true;

    const uint32_t new_start = pp_map_frame(map, fade.attack_start);
    const FadeFit fit = pp_fade_fit(pp_map_loop(map, fade.loop), new_start, fade.ms, map->new_rate);
    if (fit == FADE_FITS)
        return true;

    return FAIL_LIMIT(error,
                      "at %u Hz the loop from frame %u to %u would %s for its crossfade of %u ms, and GrandOrgue would "
                      "refuse the organ; use another rate, or --rate auto",
                      map->new_rate, fade.loop.start, fade.loop.end,
                      fit == FADE_LOOP_TOO_SHORT ? "be too short" : "start too early", fade.ms);
}

bool pp_check_stays_playable(const FrameMap *map, const Sections *sections, Error *error)
{
    if (frame_map_is_identity(map))
        return true;

    for (size_t i = 0; i < sections->crossfades.count; i++)
        if (!check_fade(map, sections->crossfades.items[i], error))
            return false;

    for (size_t i = 0; i < sections->releases.count; i++) {
        const Stretch release = sections->releases.items[i];
        if (vanishes(map, release))
            return FAIL_LIMIT(error,
                              "at %u Hz nothing would be left of the release at frame %zu, and GrandOrgue would "
                              "refuse the organ; use another rate, or --rate auto",
                              map->new_rate, release.first);
    }
    return true;
}
