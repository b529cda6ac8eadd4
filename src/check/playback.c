/* The rules for organs are those of GrandOrgue's GOWave.cpp, GOSoundProviderWave.cpp and GOSoundAudioSection.cpp. */
#include "check/playback.h"

#include "sample/playable.h"

static bool lies_within(pipeprep_loop loop, size_t frames)
{
    return loop.start < loop.end && loop.end < frames;
}

static bool add_loop(Playback *playback, pipeprep_loop loop, Error *error)
{
    if (!PUSH(playback->loops, loop))
        return FAIL_MEMORY(error);
    return true;
}

/* Only the first bad loop is named: a file that was cut short may have many, for the one cause. */
static void check_loops(const Subject *subject, const pipeprep_loop *loops, size_t count, size_t frames,
                        const char *whose)
{
    for (size_t i = 0; i < count; i++) {
        const pipeprep_loop loop = loops[i];
        if (lies_within(loop, frames))
            continue;

        if (loop.start >= loop.end)
            pp_find(subject, PIPEPREP_FINDING_LOOP, "%s loop from frame %u to %u does not end after its start", whose,
                    loop.start, loop.end);
        else
            pp_find(subject, PIPEPREP_FINDING_LOOP, "%s loop from frame %u to %u ends after the last frame, %zu", whose,
                    loop.start, loop.end, frames - 1);
        return;
    }
}

static void check_own_loops(const Subject *subject, const Timeline *timeline)
{
    const Loops *loops = &timeline->markers->loops;
    check_loops(subject, loops->items, loops->count, timeline->frames, "its");
}

static bool check_room_for_fade(const Subject *subject, pipeprep_loop loop, const Reference *reference, uint32_t rate)
{
    const unsigned ms = reference->loop_crossfade_ms;
    const FadeFit fit = pp_fade_fit(loop, reference->start, ms, rate);
    if (fit == FADE_FITS)
        return true;

    pp_find(subject, PIPEPREP_FINDING_LOOP, "the loop from frame %u to %u %s for a crossfade of %u ms", loop.start,
            loop.end, fit == FADE_LOOP_TOO_SHORT ? "is too short" : "starts too early", ms);
    return false;
}

/* GrandOrgue tests the length of a percussive pipe's loops too, though it does not play them. */
static void check_unplayed_loops(const Subject *subject, const Timeline *timeline, const Reference *reference,
                                 const pipeprep_loop *loops, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!lies_within(loops[i], timeline->frames) || loops[i].start < reference->start)
            continue;
        if (pp_fade_fit(loops[i], reference->start, reference->loop_crossfade_ms, timeline->rate) ==
            FADE_LOOP_TOO_SHORT)
            check_room_for_fade(subject, loops[i], reference, timeline->rate);
    }
}

/* Of the loops that are offered, GrandOrgue plays those that start at or after AttackStart. */
static bool choose_loops(const Subject *subject, const Timeline *timeline, const Reference *reference,
                         const pipeprep_loop *offered, size_t count, Playback *playback, Error *error)
{
    playback->fade = pp_fade_frames(reference->loop_crossfade_ms, timeline->rate);

    size_t sound = 0, passed = 0;
    for (size_t i = 0; i < count; i++) {
        const pipeprep_loop loop = offered[i];
        if (!lies_within(loop, timeline->frames))
            continue;

        sound++;
        if (loop.start < reference->start) {
            passed++;
            continue;
        }
        if (!check_room_for_fade(subject, loop, reference, timeline->rate))
            continue;
        if (!add_loop(playback, loop, error))
            return false;
    }

    if (sound > 0 && passed == sound)
        pp_find(subject, PIPEPREP_FINDING_LOOP, "AttackStart, at frame %u, lies after the start of every loop",
                reference->start);
    return true;
}

/* From its start to the end of its last loop, since a held note never gets further. */
static Stretch attack_stretch(const Subject *subject, const Timeline *timeline, uint32_t start, const Loops *loops)
{
    if (start >= timeline->frames) {
        pp_find(subject, PIPEPREP_FINDING_LOOP, "AttackStart, at frame %u, lies after the last frame, %zu", start,
                timeline->frames - 1);
        return (Stretch){0};
    }

    /* Without a loop, GrandOrgue sets aside the whole file's length wherever the attack starts. */
    if (loops->count == 0)
        return (Stretch){0, timeline->frames};

    size_t last = 0;
    for (size_t i = 0; i < loops->count; i++)
        last = MAX(last, loops->items[i].end);
    return (Stretch){start, last + 1};
}

static uint32_t last_cue(const Markers *markers)
{
    uint32_t last = 0;
    for (size_t i = 0; i < markers->cues.count; i++)
        last = MAX(last, markers->cues.items[i]);
    return last;
}

/* `cue` and `end` are the definition's, or NO_FRAME. */
static Stretch release_stretch(const Subject *subject, const Timeline *timeline, uint32_t cue, uint32_t end)
{
    const size_t frames = timeline->frames;
    if (end != NO_FRAME && end > frames) {
        pp_find(subject, PIPEPREP_FINDING_RELEASE, "ReleaseEnd is %u, but the file has only %zu frames", end, frames);
        return (Stretch){0};
    }

    const char *marker = cue == NO_FRAME ? "its last cue" : "CuePoint";
    const size_t first = cue == NO_FRAME ? last_cue(timeline->markers) : cue;
    if (first >= frames) {
        pp_find(subject, PIPEPREP_FINDING_RELEASE, "%s starts the release at frame %zu, after the last frame, %zu",
                marker, first, frames - 1);
        return (Stretch){0};
    }
    if (end == NO_FRAME)
        return (Stretch){first, frames};

    if (first >= end) {
        pp_find(subject, PIPEPREP_FINDING_RELEASE,
                "the release starts at frame %zu, which is not before ReleaseEnd, %u", first, end);
        return (Stretch){0};
    }
    return (Stretch){first, end};
}

/* The definition's own loops and CuePoint do not count here. */
static bool holds_a_release(const Timeline *timeline)
{
    return timeline->markers->loops.count > 0 && timeline->markers->cues.count > 0;
}

bool pp_play_in_organ(const Subject *subject, const Timeline *timeline, const Definition *definition,
                      const Reference *reference, Playback *playback, Error *error)
{
    /* A file's bad loop is an error even where the loop would not be played. */
    check_own_loops(subject, timeline);

    const Subject at_loop = {subject->findings, subject->path, reference->loop_place};
    const Subject at_release = {subject->findings, subject->path, reference->release_place};
    if (reference->role == ROLE_RELEASE) {
        playback->release = release_stretch(&at_release, timeline, reference->cue, reference->end);
        return true;
    }

    const pipeprep_loop *loops = timeline->markers->loops.items;
    size_t count = timeline->markers->loops.count;
    if (reference->loop_count > 0) {
        loops = definition->loops.items + reference->first_loop;
        count = reference->loop_count;
        check_loops(&at_loop, loops, count, timeline->frames, "the definition's");
    }

    const bool is_held = !definition->voices.items[reference->voice].is_percussive;
    if (!is_held)
        check_unplayed_loops(subject, timeline, reference, loops, count);
    if (is_held && !choose_loops(subject, timeline, reference, loops, count, playback, error))
        return false;

    playback->attack = attack_stretch(subject, timeline, reference->start, &playback->loops);
    if (is_held && reference->loads_release && holds_a_release(timeline))
        playback->release = release_stretch(&at_release, timeline, reference->cue, reference->end);
    return true;
}

/* A region has one loop. Each of its points comes from the definition, or else from the file's first loop, or else is
 * that end of the audio. */
static pipeprep_loop region_loop(const Timeline *timeline, const Definition *definition, const Reference *reference)
{
    const uint32_t last = (uint32_t)MIN(timeline->frames - 1, reference->end);
    const Loops *own = &timeline->markers->loops;
    pipeprep_loop loop = own->count > 0 ? own->items[0] : (pipeprep_loop){0, last, LOOP_FORWARD};

    if (reference->loop_count > 0) {
        const pipeprep_loop given = definition->loops.items[reference->first_loop];
        if (given.start != LOOP_POINT_FROM_FILE)
            loop.start = given.start;
        if (given.end != LOOP_POINT_FROM_FILE)
            loop.end = given.end;
    }

    /* An SFZ player draws a late end in, where GrandOrgue would refuse it. */
    loop.end = MIN(loop.end, last);
    return loop;
}

bool pp_play_in_sfz(const Subject *subject, const Timeline *timeline, const Definition *definition,
                    const Reference *reference, Playback *playback, Error *error)
{
    /* sfizz takes no loop from a file that it plays backwards, and counts a definition's points from the file's end. */
    if (reference->is_reversed)
        return true;

    const bool loops_by_default = timeline->markers->loops.count > 0 && !reference->never_loops;
    if (!reference->must_loop && !loops_by_default)
        return true;

    const pipeprep_loop loop = region_loop(timeline, definition, reference);
    if (loop.start >= loop.end) {
        pp_find(subject, PIPEPREP_FINDING_NO_LOOP, "its loop starts at frame %u and ends at %u, so it cannot be played",
                loop.start, loop.end);
        return true;
    }
    if (loop.type != LOOP_FORWARD)
        return true;

    const size_t room = MIN(loop.start, loop.end - loop.start);
    playback->fade = MIN(pp_fade_frames(reference->loop_crossfade_ms, timeline->rate), room);
    return add_loop(playback, loop, error);
}

bool pp_play_alone(const Subject *subject, const Timeline *timeline, Playback *playback, Error *error)
{
    check_own_loops(subject, timeline);
    playback->release = release_stretch(subject, timeline, NO_FRAME, NO_FRAME);

    const Loops *loops = &timeline->markers->loops;
    for (size_t i = 0; i < loops->count; i++) {
        const pipeprep_loop loop = loops->items[i];
        if (loop.type != LOOP_FORWARD || !lies_within(loop, timeline->frames))
            continue;
        if (!add_loop(playback, loop, error))
            return false;
    }
    return true;
}
