#include "render/performance.h"

#include "audio/markers.h"

#include <math.h>

#define CROSSFADE_SECONDS 0.03
#define LONGEST_PERIOD_SECONDS (1 / 16.0) /* of a 32-foot pipe */

enum { MOST_MATCHED = 4096, MOST_OFFSETS = 12000 };

static double stored(const pipeprep_sample_info *info, uint64_t frame, unsigned channel)
{
    return frame < info->frames ? info->pcm[frame * info->channels + channel] : 0;
}

/* The frame that plays at this step, if the key is still down. */
static uint64_t held_frame(const Performance *performance, uint64_t step)
{
    const pipeprep_loop loop = performance->loop;
    if (step <= loop.end)
        return step;
    return loop.start + (step - loop.start) % (loop.end + 1 - loop.start);
}

/* How unlike the release from `frame` on is to the loop as the key comes up. It stops once that reaches `enough`. */
static double distance_from_loop(const Performance *performance, uint64_t frame, uint64_t length, double enough)
{
    double distance = 0;
    for (uint64_t i = 0; i < length && distance < enough; i++) {
        const double sustain = stored(performance->info, held_frame(performance, performance->key_up + i), 0);
        const double release = stored(performance->info, frame + i, 0);
        distance += (sustain - release) * (sustain - release);
    }
    return distance;
}

/* Players enter a release in phase with the loop, or the crossfade would dip. */
static uint64_t in_phase(const Performance *performance, uint64_t cue)
{
    const pipeprep_sample_info *info = performance->info;
    const uint64_t offsets = (uint64_t)fmin(info->rate * LONGEST_PERIOD_SECONDS, MOST_OFFSETS);
    const uint64_t matched = MIN(performance->fade, MOST_MATCHED);

    uint64_t best = cue;
    double least = INFINITY;
    for (uint64_t frame = cue; frame < cue + offsets && frame + 2 * matched <= info->frames; frame++) {
        const double distance = distance_from_loop(performance, frame, matched, least);
        if (distance < least) {
            least = distance;
            best = frame;
        }
    }
    return best;
}

static bool find_loop(const pipeprep_sample_info *info, bool is_any_type, pipeprep_loop *loop)
{
    for (size_t i = 0; i < info->loop_count; i++) {
        *loop = info->loops[i];
        const bool plays_forwards = is_any_type || loop->type == LOOP_FORWARD;
        if (plays_forwards && loop_fits(loop, info->frames))
            return true;
    }
    return false;
}

static uint64_t release_marker(const pipeprep_sample_info *info)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < info->cue_count; i++)
        if (info->cues[i] < info->frames)
            largest = MAX(largest, info->cues[i]);
    return largest;
}

Performance pp_performance(const pipeprep_sample_info *info, Player player, uint64_t held)
{
    /* GrandOrgue does not read a loop's type. */
    Performance performance = {.info = info, .key_up = held};
    if (!find_loop(info, player == PLAYER_GRANDORGUE, &performance.loop))
        return (Performance){.info = info, .steps = info->frames};

    const uint64_t cue = release_marker(info);
    if (cue > performance.loop.start) {
        performance.fade = MIN((uint64_t)(info->rate * CROSSFADE_SECONDS), (info->frames - cue) / 2);
        performance.release = in_phase(&performance, cue);
    } else {
        /* Without a release marker the player stops looping, and runs on to the end. */
        performance.release = held_frame(&performance, held);
    }

    performance.steps = held + info->frames - performance.release;
    return performance;
}

double pp_performance_at(const Performance *performance, int64_t step, unsigned channel)
{
    if (step < 0)
        return 0;

    const pipeprep_sample_info *info = performance->info;
    if ((uint64_t)step < performance->key_up)
        return stored(info, held_frame(performance, (uint64_t)step), channel);

    const uint64_t since_key_up = (uint64_t)step - performance->key_up;
    const double release = stored(info, performance->release + since_key_up, channel);
    if (since_key_up >= performance->fade)
        return release;

    const double sustain = stored(info, held_frame(performance, (uint64_t)step), channel);
    const double angle = M_PI * (double)since_key_up / (double)performance->fade;
    return release + (sustain - release) * (1 + cos(angle)) / 2;
}
