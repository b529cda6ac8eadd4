#include "sample/compare.h"

#include "sample/filtering/feed.h"
#include "sample/filtering/filtering.h"
#include "sample/stages.h"

#include <float.h>
#include <math.h>

/* Dither and rounding stay under 1.5 LSB. The rest is room for another instruction set's rounding. */
#define LARGEST_ERROR_LSB 1.6

/* What that rounding can come to, as a share of the source's peak. */
#define FLOAT_ROUNDING 2e-6

typedef struct {
    Recipe recipe; /* with the output's own settings */
    Workspace *workspace;
    const Stored *stored;
    Source source;
    Filtered *filtered; /* what the output should hold */
    Comparison *comparison;
    Warnings *warnings;
} Examination;

static bool same_chunks(const Chunks *a, const Chunks *b)
{
    if (a->count != b->count)
        return false;

    for (size_t i = 0; i < a->count; i++)
        if (!chunk_is(&a->items[i], b->items[i].id) || !bytes_equal(a->items[i].body, b->items[i].body))
            return false;
    return true;
}

static void measure_error(const Examination *examination)
{
    const Pcm *pcm = &examination->stored->wav.pcm;
    const double gain = 32768 / examination->stored->tag.scale;
    double power = 0;
    double peak = 0;

    for (unsigned channel = 0; channel < pcm->channels; channel++) {
        const float *exact = filtered_planes(examination->filtered, channel).left;
        for (size_t i = 0; i < pcm->frames; i++) {
            const int16_t stored = (int16_t)le16(pcm->bytes + 2 * (i * pcm->channels + channel));
            const double miss = stored - exact[i] * gain;
            power += miss * miss;
            peak = MAX(peak, fabs(miss));
        }
    }

    pipeprep_measurement *measurement = &examination->comparison->measurement;
    measurement->error_peak = peak;
    measurement->error_rms = sqrt(power / (double)(pcm->frames * pcm->channels));
}

/* The output has nothing beyond the ends of a piece to listen to. */
static bool can_listen_to(Path path, pipeprep_loop loop, Stretch stretch)
{
    if (path == PATH_THROUGH_START)
        return loop.start >= stretch.first + LISTEN_REACH;
    if (path == PATH_THROUGH_END)
        return loop.end + LISTEN_REACH < stretch.end;
    return true;
}

static double worst_click(const Examination *examination, Feed *feed, pipeprep_loop loop)
{
    const Design *design = examination->filtered->design;
    const Listener at_output_level = {
        .design = design,
        .probe = &design->portable,
        .scratch = examination->workspace->scratch.data,
        .is_pair = feed->track.is_pair,
        .lsb = 1.0 / 32768,
    };
    Listener at_source_level = at_output_level;
    at_source_level.lsb *= examination->stored->tag.scale;

    const Track output =
        pp_track(feed->track.kernels, &examination->stored->wav.pcm, feed->track.channel, feed->stretch);
    const pipeprep_loop moved = pp_map_loop(feed->map, loop);
    double worst = 0;

    for (Path path = PATH_JUMP; path < PATH_COUNT; path++) {
        if (!can_listen_to(path, moved, feed->stretch))
            continue;

        FeedPath source = {.feed = feed, .loop = loop, .path = path, .is_portable = true};
        Expectation expected[2];
        pp_expect(&at_source_level, pp_feed_path_ideal(&source), &expected[0]);
        pp_feed_path_expect_keenly(&source, &at_source_level, &expected[1]);

        const Route played = {pp_track_signal(&output), moved, path};
        for (size_t i = 0; i < COUNT_OF(expected); i++)
            worst = fmax(worst, pp_click_db(&at_output_level, &expected[i], pp_route_signal(&played), true));
    }
    return worst;
}

static bool measure_loop(const Examination *examination, Stretch piece, pipeprep_loop loop, Error *error)
{
    const Filtered *filtered = examination->filtered;
    Workspace *workspace = examination->workspace;
    double click_db = 0;

    for (unsigned channel = 0; channel < filtered->channels; channel += 2) {
        if (!pp_keep_going(examination->recipe.stop, error))
            return false;

        const Track track = pp_track(examination->recipe.converter->kernels, &examination->source.pcm, channel, piece);
        Feed feed;
        if (!pp_feed_init(&feed, track, filtered->resampler, &filtered->map, filtered->design->pair.reach,
                          &workspace->edges, &workspace->resampled, error))
            return false;
        click_db = fmax(click_db, worst_click(examination, &feed, loop));
    }

    pipeprep_measurement *measurement = &examination->comparison->measurement;
    measurement->click_db = fmax(measurement->click_db, click_db);
    if (click_db > AUDIBLE_CLICK_DB) {
        measurement->clicking_loops++;
        pp_warn(examination->warnings, "the loop from frame %u to %u clicks %.0f dB more than in the source",
                loop.start, loop.end, click_db);
    }
    return true;
}

static bool measure_clicks(const Examination *examination, Error *error)
{
    const Filtered *filtered = examination->filtered;
    const Loops *loops = &filtered->sections.loops;

    for (size_t index = 0; index < pp_piece_count(filtered); index++) {
        const Stretch piece = pp_piece(filtered, examination->source.pcm.frames, index);
        for (size_t i = 0; i < loops->count; i++) {
            if (!pp_loop_sounds_in(filtered, piece, loops->items[i]))
                continue;
            if (!measure_loop(examination, piece, loops->items[i], error))
                return false;
        }
    }
    return true;
}

/* A filter can remove nearly all of a source. What is left, and has been normalised, is then mostly the rounding of the
 * instruction set that made it, and another instruction set cannot repeat that. */
static bool is_close_enough(const Examination *examination, double error_lsb)
{
    if (error_lsb <= LARGEST_ERROR_LSB)
        return true;

    const Kernels *kernels = examination->recipe.converter->kernels;
    const Tag *tag = &examination->stored->tag;
    if (tag->settings.cpu == kernels->level || !isfinite(error_lsb))
        return false;

    const double excess = (error_lsb - LARGEST_ERROR_LSB) * tag->scale / 32768;
    const float peak_to_explain_it = (float)fmin(excess / FLOAT_ROUNDING, FLT_MAX);
    const Pcm *source = &examination->source.pcm;
    return !pp_stays_within(kernels, source, (Stretch){0, source->frames}, peak_to_explain_it);
}

static bool check_audio(const Examination *examination, Error *error)
{
    const Source *output = &examination->stored->wav;
    const Filtered *filtered = examination->filtered;
    const bool has_same_size = output->pcm.frames == filtered->frames && output->pcm.channels == filtered->channels;
    if (!has_same_size || output->rate != filtered->rate)
        return FAIL_FORMAT(error, "its length, channels or rate differ from the source's");

    pipeprep_measurement *measurement = &examination->comparison->measurement;
    measurement->markers_match = same_chunks(&examination->source.chunks, &output->chunks);
    measurement->loops = filtered->sections.loops.count;
    measure_error(examination);
    if (!measure_clicks(examination, error))
        return false;
    examination->comparison->is_measured = true;

    if (!measurement->markers_match)
        return FAIL_FORMAT(error, "its markers differ from the source's");
    if (!is_close_enough(examination, measurement->error_peak))
        return FAIL_FORMAT(error, "it is up to %.1f LSB from the filtered source", measurement->error_peak);
    return true;
}

static bool fail_as_played_differently(Error *error)
{
    return FAIL(error, PIPEPREP_ERROR_FILE,
                "the definition's loops or positions, or pipeprep's signal path, have changed");
}

static bool check_tag(const Examination *examination, Bytes source, Error *error)
{
    const Tag *tag = &examination->stored->tag;
    if (!pp_is_source_of(tag, source))
        return FAIL(error, PIPEPREP_ERROR_FILE, "the source has changed since it was converted");
    if (!pp_has_same_settings(&examination->recipe, tag))
        return fail_as_played_differently(error);

    Converter *converter = examination->recipe.converter;
    if (!converter->player_is_fixed)
        return true;

    const Settings asked = pp_recipe(converter, converter->player, NULL, NULL).settings;
    if (tag->settings.player != asked.player || tag->settings.taps_hash != asked.taps_hash)
        return FAIL(error, PIPEPREP_ERROR_FILE, "it was made with another filter");
    return true;
}

static pipeprep_outcome examine(Examination *examination, Bytes source, Warnings *source_warnings, Error *error)
{
    if (!check_tag(examination, source, error))
        return PIPEPREP_STALE;

    const Recipe *recipe = &examination->recipe;
    if (recipe->settings.player == PLAYER_CUSTOM && recipe->converter->player != PLAYER_CUSTOM) {
        pp_warn(examination->warnings, "not measured: it was made with custom taps, which --filter must name");
        return PIPEPREP_INTACT;
    }

    if (!pp_read(recipe, examination->workspace, source, &examination->source, source_warnings, error))
        return PIPEPREP_FAILED;
    if (!pp_filter(recipe, examination->workspace, &examination->source, source, examination->filtered, error))
        return PIPEPREP_FAILED;

    const Tag *stored = &examination->stored->tag;
    const Tag *fresh = &examination->filtered->tag;
    if (stored->settings_hash != fresh->settings_hash || stored->flags != fresh->flags) {
        fail_as_played_differently(error);
        return PIPEPREP_STALE;
    }

    return check_audio(examination, error) ? PIPEPREP_INTACT : PIPEPREP_DAMAGED;
}

bool pp_compare_with_source(const Recipe *recipe, Workspace *workspace, Filtered *room, Bytes source,
                            const Stored *stored, Comparison *comparison, Warnings *warnings, Error *error)
{
    *comparison = (Comparison){0};
    Examination examination = {
        .recipe = *recipe,
        .workspace = workspace,
        .stored = stored,
        .filtered = room,
        .comparison = comparison,
        .warnings = warnings,
    };
    examination.recipe.settings = stored->tag.settings;

    Warnings already_given = {0}; /* when the file was converted */
    comparison->outcome = examine(&examination, source, &already_given, error);
    pp_source_close(&examination.source);
    pp_warnings_free(&already_given);
    return comparison->outcome == PIPEPREP_INTACT;
}
