#include "sample/sections.h"

enum { SILENT_STEPS = 4, SAMPLES_AT_A_TIME = 1024 };

typedef struct {
    const Kernels *kernels;
    const Source *source;
    const Usage *usage;
    Markers markers;
    Sections *sections;
} Survey;

float pp_silence_limit(const Source *source)
{
    /* GrandOrgue loads no more than 24 bits. An output has 16, so nothing that is audible in those is silence. */
    const unsigned bits = MIN(MAX(source->bits, 16), 24);
    return SILENT_STEPS / (float)(1u << (bits - 1));
}

bool pp_stays_within(const Kernels *kernels, const Pcm *pcm, Stretch stretch, float limit)
{
    const Pcm flat = {pcm->bytes, pcm->frames * pcm->channels, 1, pcm->encoding};
    const size_t end = stretch.end * pcm->channels;

    for (size_t first = stretch.first * pcm->channels; first < end; first += SAMPLES_AT_A_TIME) {
        float samples[SAMPLES_AT_A_TIME];
        const size_t count = MIN(end - first, SAMPLES_AT_A_TIME);
        kernels->unpack(&flat, 0, first, count, samples, NULL);
        if (kernels->peak(samples, count) > limit)
            return false;
    }
    return true;
}

bool pp_is_placeholder(const Kernels *kernels, const Source *source)
{
    return pp_stays_within(kernels, &source->pcm, (Stretch){0, source->pcm.frames}, pp_silence_limit(source));
}

static bool add_once(Loops *loops, pipeprep_loop loop, Error *error)
{
    for (size_t i = 0; i < loops->count; i++)
        if (loops->items[i].start == loop.start && loops->items[i].end == loop.end)
            return true;

    if (!PUSH(*loops, loop))
        return FAIL_MEMORY(error);
    return true;
}

static bool add_playable_loop(Sections *sections, pipeprep_loop loop, Error *error)
{
    if (loop.type == LOOP_FORWARD && !add_once(&sections->loops, loop, error))
        return false;
    return add_once(&sections->every_loop, loop, error);
}

static bool is_only_in_regions(const Usage *usage)
{
    for (size_t i = 0; i < usage->passages.count; i++)
        if (usage->passages.items[i].kind != PASSAGE_REGION)
            return false;
    return usage->passages.count > 0;
}

static bool add_loop(const Survey *survey, pipeprep_loop given, const char *origin, Error *error)
{
    const size_t frames = survey->source->pcm.frames;
    pipeprep_loop loop = given;
    if (loop_fits(&loop, frames))
        return add_playable_loop(survey->sections, loop, error);

    const bool is_drawn_in = is_only_in_regions(survey->usage) && given.start < frames - 1 && given.end > frames;
    pp_warn_alike(survey->source->warnings, origin, "the %s from frame %u to %u does not lie within the %zu frames; %s",
                  origin, given.start, given.end, frames,
                  is_drawn_in ? "a player ends it with the audio" : "it is kept as it is, and ignored by the filter");
    return true;
}

/* Takes the points that a definition leaves out from the file's first loop, or else from frames 0 and `last`. */
static pipeprep_loop complete_loop(const Survey *survey, pipeprep_loop loop, uint32_t last)
{
    const Loops *own = &survey->markers.loops;
    if (loop.start == LOOP_POINT_FROM_FILE)
        loop.start = own->count ? own->items[0].start : 0;
    if (loop.end == LOOP_POINT_FROM_FILE)
        loop.end = own->count ? own->items[0].end : last;
    return loop;
}

static bool add_stated_loops(const Survey *survey, Error *error)
{
    for (size_t i = 0; i < survey->markers.loops.count; i++)
        if (!add_loop(survey, survey->markers.loops.items[i], "loop", error))
            return false;

    const uint32_t last = (uint32_t)survey->source->pcm.frames - 1;
    for (size_t i = 0; i < survey->usage->loops.count; i++) {
        const pipeprep_loop loop = complete_loop(survey, survey->usage->loops.items[i], last);
        if (!add_loop(survey, loop, "definition's loop", error))
            return false;
    }

    survey->sections->stated_loop_count = survey->sections->loops.count;
    return true;
}

/* GrandOrgue does not read a loop's type. */
static bool play_every_loop_forwards(Sections *sections, Error *error)
{
    for (size_t i = 0; i < sections->every_loop.count; i++) {
        pipeprep_loop loop = sections->every_loop.items[i];
        loop.type = LOOP_FORWARD;
        if (!add_once(&sections->loops, loop, error))
            return false;
    }
    return true;
}

static bool add_loop_of_region(const Survey *survey, const Passage *region, Error *error)
{
    const size_t frames = survey->source->pcm.frames;
    const uint32_t last = (uint32_t)MIN(region->end, frames - 1);
    pipeprep_loop loop = {region->loop_start, region->loop_end, LOOP_FORWARD};
    loop = complete_loop(survey, loop, last);

    /* A region never plays beyond its end, even where its loop does. */
    loop.end = MIN(loop.end, last);
    if (!loop_fits(&loop, frames))
        return true;
    return add_playable_loop(survey->sections, loop, error);
}

static bool add_players_loops(const Survey *survey, Error *error)
{
    if (pp_is_organ_attack(survey->usage) && !play_every_loop_forwards(survey->sections, error))
        return false;

    for (size_t i = 0; i < survey->usage->passages.count; i++) {
        const Passage *passage = &survey->usage->passages.items[i];
        const bool loops = passage->needs_loop || (passage->may_loop && survey->markers.loops.count > 0);
        if (loops && !add_loop_of_region(survey, passage, error))
            return false;
    }
    return true;
}

static size_t end_of_attack(const Survey *survey)
{
    const Loops *loops = &survey->sections->loops;
    if (loops->count == 0)
        return survey->source->pcm.frames;

    size_t end = 0;
    for (size_t i = 0; i < loops->count; i++)
        end = MAX(end, (size_t)loops->items[i].end + 1);
    return end;
}

static size_t start_of_release(const Survey *survey, const Passage *release)
{
    if (release->start != FRAME_FROM_FILE)
        return release->start;

    const Markers *markers = &survey->markers;
    if (markers->cues.count == 0 && release->kind == PASSAGE_LATE_RELEASE)
        return survey->source->pcm.frames;

    size_t largest = 0;
    for (size_t i = 0; i < markers->cues.count; i++)
        largest = MAX(largest, markers->cues.items[i]);
    return largest;
}

static Stretch frames_played(const Survey *survey, const Passage *passage)
{
    const size_t frames = survey->source->pcm.frames;
    if (passage->kind == PASSAGE_ATTACK)
        return (Stretch){passage->start, end_of_attack(survey)};

    /* An SFZ's end is the last frame that plays, and ReleaseEnd is the one after it. */
    if (passage->kind == PASSAGE_REGION)
        return (Stretch){passage->start, MIN(passage->end, frames - 1) + 1};
    return (Stretch){start_of_release(survey, passage), MIN(passage->end, frames)};
}

static bool is_inside_a_loop(const Loops *loops, size_t frame)
{
    for (size_t i = 0; i < loops->count; i++)
        if (frame > loops->items[i].start && frame <= loops->items[i].end)
            return true;
    return false;
}

/* Whether a player can get to the frame from the one before it. It must then find the two joined as they were. */
static bool is_played_across(const Survey *survey, size_t frame)
{
    for (size_t i = 0; i < survey->usage->passages.count; i++) {
        const Stretch played = frames_played(survey, &survey->usage->passages.items[i]);
        if (frame > played.first && frame < played.end)
            return true;
    }

    return is_inside_a_loop(&survey->sections->every_loop, frame);
}

static bool add_edge(const Survey *survey, size_t frame, Error *error)
{
    if (frame == 0 || frame >= survey->source->pcm.frames || is_played_across(survey, frame))
        return true;

    Sections *sections = survey->sections;
    for (size_t i = 0; i < sections->edges.count; i++)
        if (sections->edges.items[i] == frame)
            return true;

    if (!PUSH(sections->edges, (uint32_t)frame))
        return FAIL_MEMORY(error);
    return true;
}

static int compare_frames(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* Only a definition's positions are edges. A file's own release marker lies in one unbroken recording. */
static bool find_edges(const Survey *survey, Error *error)
{
    for (size_t i = 0; i < survey->usage->passages.count; i++) {
        const Passage *passage = &survey->usage->passages.items[i];
        const Stretch played = frames_played(survey, passage);
        if (played.first >= played.end)
            continue;

        if (passage_has_start(passage) && !add_edge(survey, played.first, error))
            return false;
        if (passage_has_end(passage) && !add_edge(survey, played.end, error))
            return false;
    }

    SORT(survey->sections->edges, compare_frames);
    return true;
}

static bool list_releases(const Survey *survey, Error *error)
{
    for (size_t i = 0; i < survey->usage->passages.count; i++) {
        const Passage *passage = &survey->usage->passages.items[i];
        if (passage->kind != PASSAGE_RELEASE && passage->kind != PASSAGE_LATE_RELEASE)
            continue;

        const Stretch played = frames_played(survey, passage);
        if (played.first < played.end && !PUSH(survey->sections->releases, played))
            return FAIL_MEMORY(error);
    }
    return true;
}

static bool add_crossfade(const Survey *survey, Crossfade crossfade, pipeprep_loop loop, Error *error)
{
    if (!loop_fits(&loop, survey->source->pcm.frames) || loop.start < crossfade.attack_start)
        return true;

    crossfade.loop = loop;
    if (!PUSH(survey->sections->crossfades, crossfade))
        return FAIL_MEMORY(error);
    return true;
}

static bool list_crossfades(const Survey *survey, Error *error)
{
    for (size_t i = 0; i < survey->usage->crossfades.count; i++) {
        Crossfade crossfade = survey->usage->crossfades.items[i];
        Loops loops = {.items = &crossfade.loop, .count = 1};
        if (crossfade.loop.start == LOOP_POINT_FROM_FILE)
            loops = survey->markers.loops;

        for (size_t k = 0; k < loops.count; k++)
            if (!add_crossfade(survey, crossfade, loops.items[k], error))
                return false;
    }
    return true;
}

/* An attack reaches to the end of its last loop. A definition may choose any of the loops, so each is tried. */
static void lengthen_silent_attack(const Survey *survey, size_t start)
{
    const float limit = pp_silence_limit(survey->source);
    Sections *sections = survey->sections;

    for (size_t i = 0; i < sections->loops.count; i++) {
        const pipeprep_loop loop = sections->loops.items[i];
        const Stretch attack = {start, (size_t)loop.end + 1};
        const Stretch known = sections->silent_attack;
        if (!stretch_holds_loop(attack, loop) || attack.end - attack.first <= known.end - known.first)
            continue;

        if (pp_stays_within(survey->kernels, &survey->source->pcm, attack, limit))
            sections->silent_attack = attack;
    }
}

static void find_silence(const Survey *survey)
{
    survey->sections->is_placeholder = pp_is_placeholder(survey->kernels, survey->source);
    if (survey->sections->is_placeholder)
        return;

    for (size_t i = 0; i < survey->usage->passages.count; i++) {
        const Passage *passage = &survey->usage->passages.items[i];
        if (passage->kind == PASSAGE_ATTACK)
            lengthen_silent_attack(survey, passage->start);
    }
}

static bool survey_sections(Survey *survey, Error *error)
{
    if (!pp_markers_read(survey->source, &survey->markers, error))
        return false;
    if (!add_stated_loops(survey, error))
        return false;
    if (!add_players_loops(survey, error))
        return false;
    if (!find_edges(survey, error))
        return false;
    if (!list_releases(survey, error))
        return false;
    if (!list_crossfades(survey, error))
        return false;

    find_silence(survey);
    return true;
}

bool pp_find_sections(const Kernels *kernels, const Source *source, const Usage *usage, Sections *sections,
                      Error *error)
{
    static const Usage loose_file = {0};

    pp_sections_free(sections);
    Survey survey = {.kernels = kernels, .source = source, .usage = usage ? usage : &loose_file, .sections = sections};
    const bool ok = survey_sections(&survey, error);
    pp_markers_free(&survey.markers);
    return ok;
}

void pp_sections_free(Sections *sections)
{
    free(sections->loops.items);
    free(sections->every_loop.items);
    free(sections->edges.items);
    free(sections->crossfades.items);
    free(sections->releases.items);
    *sections = (Sections){0};
}
