#include "check/examine.h"

#include "audio/decode.h"
#include "base/path.h"
#include "check/clipping.h"
#include "check/jump.h"
#include "check/refusals.h"
#include "plan/gather.h"
#include "sample/filtering/auto_rate.h"

#include <math.h>

/* The file in hand. */
typedef struct {
    const Recipe *recipe;
    Examination *examination;
    const Source *source;
    Bytes file;
    Timeline timeline;
    Timeline in_organ; /* with only the markers that GrandOrgue reads */
    Loaded loaded;
    Error *error;
} Sitting;

static bool is_in_organ(const Mention *mention)
{
    return mention->reference->role != ROLE_REGION;
}

static bool is_percussive(const Mention *mention)
{
    return mention->definition->voices.items[mention->reference->voice].is_percussive;
}

/* For a fault of the file itself, which is put down to the first line that names it. */
static Subject whole_file(Examination *examination)
{
    Subject subject = {.findings = &examination->findings, .path = examination->path};
    if (examination->mentions.count > 0)
        subject.place = examination->mentions.items[0]->reference->place;
    return subject;
}

/* The stretch is silent if GrandOrgue would take it for a placeholder, which no one will miss or hear click. */
static bool is_silent(const Sitting *sitting, Stretch stretch)
{
    return pp_stays_within(sitting->loaded.kernels, sitting->loaded.pcm, stretch, pp_silence_limit(sitting->source));
}

static bool listen_to_loops(const Sitting *sitting, const Subject *subject, const Playback *playback)
{
    const Loaded *loaded = &sitting->loaded;
    for (size_t i = 0; i < playback->loops.count; i++) {
        if (!pp_keep_going(sitting->recipe->stop, sitting->error))
            return false;

        const pipeprep_loop loop = playback->loops.items[i];
        const double db = pp_jump_click_db(loaded->kernels, loaded->pcm, sitting->timeline.rate, loop, playback->fade);
        if (db == 0 || is_silent(sitting, (Stretch){loop.start, (size_t)loop.end + 1}))
            continue;

        pipeprep_finding *finding = pp_find(subject, PIPEPREP_FINDING_CLICK,
                                            "the loop from frame %u to %u clicks by %.0f dB", loop.start, loop.end, db);
        if (!finding)
            return FAIL_MEMORY(sitting->error);
        finding->click_db = db;
        finding->loop_start = loop.start;
        finding->loop_end = loop.end;
    }

    Examination *examination = sitting->examination;
    examination->loops = MAX(examination->loops, playback->loops.count);
    return true;
}

static void check_sustains(const Sitting *sitting, const Subject *subject, const Mention *mention)
{
    const Reference *reference = mention->reference;
    const Timeline *timeline = &sitting->in_organ;
    if (reference->role != ROLE_ATTACK || is_percussive(mention))
        return;
    if (reference->loop_count > 0 || timeline->markers->loops.count > 0)
        return;
    if (is_silent(sitting, (Stretch){0, timeline->frames}))
        return;

    const double seconds = (double)timeline->frames / timeline->rate;
    if (sitting->timeline.markers->loops.count == 0) {
        pp_find(subject, PIPEPREP_FINDING_NO_LOOP, "it has no loop, so a held note stops after %.1f s", seconds);
        return;
    }

    pipeprep_finding *finding =
        pp_find(subject, PIPEPREP_FINDING_NO_LOOP,
                "GrandOrgue does not see its loop, which lies beyond the RIFF size or before another 'smpl' chunk, "
                "so a held note stops after %.1f s",
                seconds);
    advise(finding, "Save the file again from a loop editor.");
}

static bool add_section(const Sitting *sitting, Section section, size_t *index)
{
    Examination *examination = sitting->examination;
    *index = examination->sections.count;
    if (!PUSH(examination->sections, section))
        return FAIL_MEMORY(sitting->error);
    return true;
}

static bool measure_sections(const Sitting *sitting, const Playback *playback, Mention *mention)
{
    const Loaded *loaded = &sitting->loaded;
    if (frames_in(playback->attack) > 0 && !add_section(sitting, pp_measure_attack(loaded, playback), &mention->attack))
        return false;
    if (frames_in(playback->release) > 0)
        return add_section(sitting, pp_measure_release(loaded, playback), &mention->release);
    return true;
}

static bool examine_pipe(const Sitting *sitting, const Subject *subject, Mention *mention, Playback *playback)
{
    pp_check_grandorgue_reads(subject, sitting->source, sitting->file);
    sitting->examination->loops_in_organ = sitting->in_organ.markers->loops.count > 0;
    check_sustains(sitting, subject, mention);
    if (!pp_play_in_organ(subject, &sitting->in_organ, mention->definition, mention->reference, playback,
                          sitting->error))
        return false;
    return measure_sections(sitting, playback, mention);
}

static bool examine_region(const Sitting *sitting, const Subject *subject, const Mention *mention, Playback *playback)
{
    pp_check_sfz_player_reads(subject, sitting->source);
    return pp_play_in_sfz(subject, &sitting->timeline, mention->definition, mention->reference, playback,
                          sitting->error);
}

/* `mention` is NULL for a loose file. */
static bool examine_playback(const Sitting *sitting, Mention *mention)
{
    Subject subject = whole_file(sitting->examination);
    if (mention)
        subject.place = mention->reference->place;

    Playback playback = {0};
    bool ok;
    if (!mention)
        ok = pp_play_alone(&subject, &sitting->timeline, &playback, sitting->error);
    else if (is_in_organ(mention))
        ok = examine_pipe(sitting, &subject, mention, &playback);
    else
        ok = examine_region(sitting, &subject, mention, &playback);

    if (ok)
        ok = listen_to_loops(sitting, &subject, &playback);
    free(playback.loops.items);
    return ok;
}

static bool have_same_loops(const Mention *a, const Mention *b)
{
    const size_t count = a->reference->loop_count;
    if (count != b->reference->loop_count)
        return false;
    if (count == 0)
        return true;

    const pipeprep_loop *ours = a->definition->loops.items + a->reference->first_loop;
    const pipeprep_loop *theirs = b->definition->loops.items + b->reference->first_loop;
    return memcmp(ours, theirs, count * sizeof *ours) == 0;
}

static bool play_alike(const Mention *first, const Mention *second)
{
    const Reference *a = first->reference, *b = second->reference;
    if (a->role != b->role || is_percussive(first) != is_percussive(second))
        return false;
    if (a->start != b->start || a->cue != b->cue || a->end != b->end)
        return false;
    if (a->must_loop != b->must_loop || a->never_loops != b->never_loops || a->is_reversed != b->is_reversed)
        return false;
    if (a->loads_release != b->loads_release || a->loop_crossfade_ms != b->loop_crossfade_ms)
        return false;
    return have_same_loops(first, second);
}

/* One file may serve hundreds of pipes, nearly always in the same way, so that is examined once. */
static bool examine_mentions(const Sitting *sitting)
{
    Mention **mentions = sitting->examination->mentions.items;
    for (size_t i = 0; i < sitting->examination->mentions.count; i++) {
        if (!pp_keep_going(sitting->recipe->stop, sitting->error))
            return false;

        size_t alike = 0;
        while (alike < i && !play_alike(mentions[alike], mentions[i]))
            alike++;

        mentions[i]->attack = mentions[alike]->attack;
        mentions[i]->release = mentions[alike]->release;
        if (alike == i && !examine_playback(sitting, mentions[i]))
            return false;
    }
    return true;
}

static void report_clipping(const Sitting *sitting, Clipping clipping)
{
    if (clipping.runs == 0)
        return;

    const Subject subject = whole_file(sitting->examination);
    pp_find(&subject, PIPEPREP_FINDING_CLIPPING,
            "it stays at full scale %zu time%s, for up to %zu frames, first at %.2f s", clipping.runs,
            clipping.runs == 1 ? "" : "s", clipping.longest, (double)clipping.first_frame / sitting->timeline.rate);
}

static bool is_played_by_organ(const Examination *examination)
{
    for (size_t i = 0; i < examination->mentions.count; i++)
        if (is_in_organ(examination->mentions.items[i]))
            return true;
    return false;
}

/* Measures what a conversion would choose its scale and its rate by. */
static bool foresee_from(Sitting *sitting, Workspace *workspace, const Sections *played, double peak)
{
    const Recipe *recipe = sitting->recipe;
    const Source *source = sitting->source;
    Examination *examination = sitting->examination;

    Recording recording = {.pcm = &source->pcm, .rate = source->rate, .sections = played};
    if (!pp_measure_loudness(sitting->loaded.kernels, &source->pcm, 1, source->rate, &workspace->scratch,
                             &recording.loudness, sitting->error))
        return false;
    if (!pp_auto_rate(recipe, workspace, &recording, &examination->lower_rate, sitting->error))
        return false;

    examination->tag = (Tag){.peak = peak, .level = sqrt(recording.loudness.loudest), .rate = source->rate};
    if (played->is_placeholder)
        examination->tag.flags = TAG_PLACEHOLDER;

    sitting->loaded.rate_divisor = source->rate / examination->lower_rate;
    return true;
}

static bool foresee_conversion(Sitting *sitting, Workspace *workspace, double peak)
{
    Sections played = {0};
    bool ok =
        pp_find_sections(sitting->loaded.kernels, sitting->source, sitting->recipe->usage, &played, sitting->error);
    if (ok)
        ok = foresee_from(sitting, workspace, &played, peak);
    pp_sections_free(&played);
    return ok;
}

static bool examine_audio(Sitting *sitting, Workspace *workspace)
{
    Examination *examination = sitting->examination;
    const Loaded *loaded = &sitting->loaded;

    const Clipping clipping = pp_find_clipping(loaded->kernels, loaded->pcm, loaded->bits);
    report_clipping(sitting, clipping);

    if (examination->mentions.count == 0)
        return examine_playback(sitting, NULL);
    if (is_played_by_organ(examination) && !foresee_conversion(sitting, workspace, clipping.peak))
        return false;
    return examine_mentions(sitting);
}

typedef struct {
    Markers all, in_organ;
} FileMarkers;

static bool decode_and_examine(const Recipe *recipe, Workspace *workspace, Bytes file, Source *source,
                               FileMarkers *markers, Examination *examination, Error *error)
{
    if (!pp_source_decode(source, &workspace->decoded, recipe->stop, error))
        return false;
    if (!pp_markers_read(source, &markers->all, error))
        return false;
    if (!pp_read_markers_as_grandorgue(source, file, &markers->in_organ, error))
        return false;

    Sitting sitting = {
        .recipe = recipe,
        .examination = examination,
        .source = source,
        .file = file,
        .timeline = {&markers->all, source->pcm.frames, source->rate},
        .in_organ = {&markers->in_organ, source->pcm.frames, source->rate},
        .loaded = {recipe->converter->kernels, &source->pcm, source->bits, 1},
        .error = error,
    };
    examination->is_converted = source->tag.data != NULL;
    return examine_audio(&sitting, workspace);
}

bool pp_examine(const Recipe *recipe, Workspace *workspace, Bytes file, Examination *examination, Error *error)
{
    Source source;
    FileMarkers markers = {0};
    Warnings mended = {0}; /* what our reader forgives; refusals.c tells whether the player does */

    bool ok = pp_source_open(&source, file, &mended, error);
    if (ok)
        ok = decode_and_examine(recipe, workspace, file, &source, &markers, examination, error);

    pp_markers_free(&markers.all);
    pp_markers_free(&markers.in_organ);
    pp_source_close(&source);
    pp_warnings_free(&mended);

    examination->is_read = ok;
    if (ok)
        return true;
    if (error->status == PIPEPREP_ERROR_MEMORY || error->status == PIPEPREP_ERROR_CANCELLED)
        return false;

    pp_examination_fail(examination, error->message);
    return true;
}

bool pp_refuse_if_lossy(Examination *examination)
{
    if (!pp_path_has_extension(examination->path, LOSSY_EXTENSIONS) || !is_played_by_organ(examination))
        return false;

    const Subject subject = whole_file(examination);
    pp_find(&subject, PIPEPREP_FINDING_FORMAT, "GrandOrgue does not read Ogg or MP3; save it as a WAV first");
    return true;
}

void pp_examination_fail(Examination *examination, const char *cause)
{
    const Subject subject = whole_file(examination);
    if (!pp_refuse_if_lossy(examination))
        pp_find(&subject, PIPEPREP_FINDING_UNREADABLE, "%s", cause);
}

void pp_examination_free(Examination *examination)
{
    free(examination->mentions.items);
    free(examination->sections.items);
    pp_findings_free(&examination->findings);
}
