#include "sample/measure.h"

#include "sample/click.h"
#include "sample/track.h"

#include <math.h>

static bool same_chunks(const Chunks *a, const Chunks *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = chunk_is(&a->items[i], b->items[i].id) && bytes_equal(a->items[i].body, b->items[i].body);
    return same;
}

static void measure_error(const Prepared *prepared, const Pcm *pcm, double scale, pipeprep_measurement *measurement)
{
    double power = 0, peak = 0;
    for (unsigned channel = 0; channel < pcm->channels; channel++) {
        const float *exact = prepared_planes(prepared, channel).left;
        for (size_t i = 0; i < pcm->frames; i++) {
            const double miss =
                (int16_t)le16(pcm->bytes + 2 * (i * pcm->channels + channel)) - exact[i] * (32768 / scale);
            power += miss * miss;
            peak = MAX(peak, fabs(miss));
        }
    }
    measurement->error_peak = peak;
    measurement->error_rms = sqrt(power / (double)(pcm->frames * pcm->channels));
}

/* The output is heard as it is stored, so the ideal is brought to its level. */
static double worst_click(const Listener *listener, const Track *source, const Track *output, pipeprep_loop loop,
                          double scale)
{
    Listener at_source_level = *listener;
    at_source_level.lsb *= scale;
    double worst = -INFINITY;
    for (Path path = PATH_JUMP; path < PATH_COUNT; path++) {
        /* The stored audio has nothing beyond its ends to listen to. */
        if ((path == PATH_THROUGH_START && loop.start < LISTEN_REACH) ||
            (path == PATH_THROUGH_END && output->pcm->frames - loop.end <= LISTEN_REACH))
            continue;
        const Route played = {track_signal(output), loop, path};
        Expectation expectation;
        pp_expect(&at_source_level, &(Route){track_signal(source), loop, path}, &expectation);
        worst = fmax(worst, pp_click_db(listener, &expectation, pp_route_signal(&played), true));
    }
    return worst;
}

static bool measure_clicks(const Recipe *recipe, Workspace *workspace, const Source *source, const Prepared *prepared,
                           const Source *output, double scale, pipeprep_measurement *measurement, Error *error)
{
    const Kernels *kernels = recipe->converter->kernels;
    const Pcm *pcm = &output->pcm;
    const size_t count = prepared->tag.flags & TAG_PLACEHOLDER ? 0 : prepared->loops.count;
    for (size_t i = 0; i < count; i++) {
        const pipeprep_loop loop = prepared->loops.items[i];
        double click_db = 0;
        for (unsigned channel = 0; channel < pcm->channels; channel += 2) {
            Track from, to;
            if (!pp_keep_going(recipe->stop, error) ||
                !pp_track_init(&from, kernels, &source->pcm, channel, prepared->design->pair.reach, &workspace->edges,
                               error) ||
                !pp_track_init(&to, kernels, pcm, channel, 0, NULL, error))
                return false;
            const Listener listener = {prepared->design, &prepared->design->portable, workspace->scratch.data,
                                       from.is_pair, 1.0 / 32768};
            click_db = fmax(click_db, worst_click(&listener, &from, &to, loop, scale));
        }
        measurement->click_db = fmax(measurement->click_db, click_db);
        measurement->clicking_loops += click_db > AUDIBLE_CLICK_DB;
        if (click_db > AUDIBLE_CLICK_DB)
            pp_warn(output->warnings, "the loop from frame %u to %u clicks %.0f dB more than in the source", loop.start,
                    loop.end, click_db);
    }
    return true;
}

bool pp_measure(const Recipe *recipe, Workspace *workspace, const Source *source, const Prepared *prepared,
                const Source *output, double scale, pipeprep_measurement *measurement, Error *error)
{
    const Pcm *pcm = &output->pcm;
    if (pcm->encoding != PCM_S16 || pcm->frames != prepared->frames || pcm->channels != prepared->channels ||
        output->rate != prepared->rate)
        return FAIL_FORMAT(error, "its length, channels or rate differ from the source's");
    *measurement = (pipeprep_measurement){.markers_match = same_chunks(&source->chunks, &output->chunks),
                                          .loops = prepared->loops.count};
    measure_error(prepared, pcm, scale, measurement);
    return measure_clicks(recipe, workspace, source, prepared, output, scale, measurement, error);
}
