/* Straight filtering is exact for a player that runs through a loop point, but not for one that jumps: near the end,
 * the filter has already seen audio that the jump never plays. Filtering the loop as if it repeated has the opposite
 * fault. Which matters depends on how the loop was made, so each loop is listened to, and if it clicks, treatments are
 * tried in turn, the gentlest first, until all three paths are clean. */
#include "sample/loops.h"

#include <math.h>

#define CLEAN_DB 1.0

/* Levels differ by hundredths of a dB in what they hear, so below this they would all have found a loop clean. */
#define PLAINLY_CLEAN_DB 0.7

enum { LONGEST_FADE = 400, MOST_NEIGHBOURS = 8 };

/* What a treatment does at one loop point. */
typedef enum {
    KEEP,
    /* The next three put the filtered repeat inside the loop. They differ outside it, where no jump is heard. */
    EASE,  /* the change at the point fades out, which suits the slow offset that a high-pass leaves */
    WRAP,  /* the repeat goes on, and fades back to the straight audio */
    CUT,   /* nothing, for a source that breaks off at the point anyway */
    BORROW /* a crossfade to the audio around the other point, and back */
} Remedy;

typedef struct {
    Remedy start, end;
} Treatment;

static const Treatment treatments[] = {
    {EASE, EASE}, {WRAP, WRAP}, {KEEP, WRAP}, {WRAP, KEEP},   {CUT, CUT},     {KEEP, CUT},
    {CUT, KEEP},  {WRAP, CUT},  {CUT, WRAP},  {KEEP, BORROW}, {BORROW, KEEP},
};

typedef struct {
    Expectation expected[PATH_COUNT];
    bool is_expected[PATH_COUNT];
    bool disturbed; /* by a treatment of this loop or one nearby; until then its straight paths are exact */
    double click_db;
} LoopState;

typedef struct {
    const LoopJob *job;
    LoopState *states;
    size_t fade;     /* outside a loop */
    size_t depth;    /* how far a treatment reaches from its point */
    Planes window;   /* these three are centred on frame 0 */
    Planes repeat;   /* the filtered repeat of the loop in hand */
    Planes saved[2]; /* the audio around its start and its end, before treatment */
} Mender;

static ptrdiff_t point_of(pipeprep_loop loop, bool is_end)
{
    return is_end ? (ptrdiff_t)loop.end + 1 : (ptrdiff_t)loop.start;
}

static void filter_route(const Mender *mender, const Convolver *convolver, Route route, size_t reach, Planes centre)
{
    route.signal = track_signal(mender->job->track);
    pp_convolve(convolver, pp_route_signal(&route), -(ptrdiff_t)reach, 2 * reach, planes_at(centre, -(ptrdiff_t)reach),
                mender->job->listener.scratch);
}

static void probe(const Mender *mender, pipeprep_loop loop, Path path, Planes centre)
{
    filter_route(mender, &mender->job->listener.probe->filter, (Route){.loop = loop, .path = path}, LISTEN_REACH,
                 centre);
}

static double listen_to_path(const Mender *mender, size_t index, Path path)
{
    const LoopJob *job = mender->job;
    const Route route = {pp_planes_signal(&job->filtered), job->loops->items[index], path};
    LoopState *state = &mender->states[index];
    if (!state->is_expected[path]) {
        pp_expect(&job->listener, &(Route){track_signal(job->track), route.loop, path}, &state->expected[path]);
        state->is_expected[path] = true;
    }
    return pp_click_db(&job->listener, &state->expected[path], pp_route_signal(&route), false);
}

/* The worst click of a loop's paths. Stops early once that reaches `enough`. */
static double listen_to_loop(const Mender *mender, size_t index, bool all_paths, double enough)
{
    double worst = listen_to_path(mender, index, PATH_JUMP);
    for (Path path = PATH_THROUGH_START; all_paths && path < PATH_COUNT && worst < enough; path++)
        if (pp_path_is_played(mender->job->loops->items[index], path, mender->job->track->pcm->frames))
            worst = fmax(worst, listen_to_path(mender, index, path));
    return worst;
}

static bool are_neighbours(const Mender *mender, pipeprep_loop a, pipeprep_loop b)
{
    for (unsigned ends = 0; ends < 4; ends++)
        if (labs(point_of(a, ends & 1) - point_of(b, ends & 2)) < (ptrdiff_t)(mender->depth + LISTEN_REACH))
            return true;
    return false;
}

/* Later loops will get their own turn, so only earlier ones are protected here. */
static double listen_around(const Mender *mender, size_t index, double enough)
{
    const pipeprep_loop *loops = mender->job->loops->items;
    double worst = listen_to_loop(mender, index, true, enough);
    for (size_t other = 0, heard = 0; other < mender->job->loops->count && heard < MOST_NEIGHBOURS && worst < enough;
         other++) {
        if (other == index || !are_neighbours(mender, loops[index], loops[other]) ||
            mender->states[other].click_db == INFINITY)
            continue;
        /* A neighbour that could not be mended must not get worse, and is otherwise no concern of this loop. */
        const double excused = fmax(mender->states[other].click_db - CLEAN_DB, 0);
        worst = fmax(worst, listen_to_loop(mender, other, true, enough + excused) - excused);
        heard++;
    }
    return worst;
}

/* Moves `to` onto `target` for `flat` frames from frame 0, forwards or backwards, then fades back over `fade`. */
static void blend(Planes to, Planes target, bool backwards, size_t flat, size_t fade)
{
    for (size_t i = 0; i < flat + fade; i++) {
        const float left = i < flat ? 1 : 1 - ((float)(i - flat) + 0.5f) / (float)fade;
        const float weight = left * left * left * (10 - 15 * left + 6 * left * left);
        const ptrdiff_t at = backwards ? -1 - (ptrdiff_t)i : (ptrdiff_t)i;
        to.left[at] += weight * (target.left[at] - to.left[at]);
        if (to.right && target.right)
            to.right[at] += weight * (target.right[at] - to.right[at]);
    }
}

/* Makes the window, outside the loop, the audio as it was plus the change that the loop's outermost frame has had. */
static void carry_change_outwards(const Mender *mender, Planes point, bool is_end)
{
    const ptrdiff_t outermost = is_end ? -1 : 0, first = is_end ? 0 : -(ptrdiff_t)mender->fade;
    const Planes was = mender->saved[is_end], to = mender->window;
    for (ptrdiff_t at = first; at < first + (ptrdiff_t)mender->fade; at++) {
        to.left[at] = point.left[at] + (point.left[outermost] - was.left[outermost]);
        if (to.right && point.right && was.right)
            to.right[at] = point.right[at] + (point.right[outermost] - was.right[outermost]);
    }
}

static void apply(const Mender *mender, pipeprep_loop loop, bool is_end, Remedy remedy)
{
    const Planes point = planes_at(mender->job->filtered, point_of(loop, is_end));
    if (remedy == BORROW) {
        blend(point, mender->saved[!is_end], true, 0, mender->fade);
        blend(point, mender->saved[!is_end], false, 0, mender->fade);
    } else if (remedy != KEEP) {
        /* Beyond the filter's reach the repeat is the straight audio, unless a neighbour's treatment lies there. */
        const size_t length = (size_t)loop.end + 1 - loop.start, reach = mender->job->listener.design->pair.reach;
        const bool whole = length <= mender->depth;
        blend(point, mender->repeat, is_end, whole ? length : reach, whole ? 0 : mender->depth - reach);
        if (remedy == EASE)
            carry_change_outwards(mender, point, is_end);
        blend(point, remedy == EASE ? mender->window : mender->repeat, !is_end, 0, remedy == CUT ? 0 : mender->fade);
    }
}

static void save_or_restore(const Mender *mender, pipeprep_loop loop, bool restore)
{
    const ptrdiff_t frames = (ptrdiff_t)mender->job->track->pcm->frames;
    const ptrdiff_t reach = (ptrdiff_t)MAX(mender->depth, mender->fade);
    for (unsigned is_end = 0; is_end < 2; is_end++) {
        const ptrdiff_t point = point_of(loop, is_end);
        const ptrdiff_t first = MAX(point - reach, -LISTEN_REACH), end = MIN(point + reach, frames + LISTEN_REACH);
        const Planes live = planes_at(mender->job->filtered, first);
        const Planes saved = planes_at(mender->saved[is_end], first - point);
        planes_copy(restore ? live : saved, restore ? saved : live, (size_t)(end - first));
    }
}

static void treat(const Mender *mender, pipeprep_loop loop, Treatment treatment)
{
    save_or_restore(mender, loop, true);
    apply(mender, loop, false, treatment.start);
    apply(mender, loop, true, treatment.end);
}

/* Returns whether the audio changed. */
static bool mend_loop(const Mender *mender, size_t index)
{
    const pipeprep_loop *loops = mender->job->loops->items, loop = loops[index];
    LoopState *state = &mender->states[index];
    state->click_db = listen_to_loop(mender, index, state->disturbed, INFINITY);
    if (state->click_db <= CLEAN_DB)
        return false;

    if (mender->depth > LISTEN_REACH)
        filter_route(mender, &mender->job->listener.design->pair, (Route){.loop = loop}, mender->depth, mender->repeat);
    probe(mender, loop, PATH_JUMP, mender->repeat);
    save_or_restore(mender, loop, false);
    Treatment best = {KEEP, KEEP};
    for (size_t i = 0; i < COUNT_OF(treatments) && state->click_db > CLEAN_DB; i++) {
        treat(mender, loop, treatments[i]);
        const double click_db = listen_around(mender, index, state->click_db);
        if (click_db < state->click_db) {
            state->click_db = click_db;
            best = treatments[i];
        }
    }
    treat(mender, loop, best);
    const bool changed = best.start != KEEP || best.end != KEEP;
    for (size_t other = 0; changed && other < mender->job->loops->count; other++)
        mender->states[other].disturbed |= are_neighbours(mender, loop, loops[other]);
    return changed;
}

static Planes take_centred(float **room, size_t reach, bool is_pair)
{
    const Planes planes = {*room + reach, is_pair ? *room + 3 * reach : NULL};
    *room += 4 * reach;
    return planes;
}

static bool set_up(Mender *mender, const LoopJob *job, Error *error)
{
    const size_t reach = job->listener.design->pair.reach;
    *mender = (Mender){.job = job, .fade = MIN(2 * reach, LONGEST_FADE), .depth = reach + MIN(reach, LONGEST_FADE)};
    const size_t span = MAX(mender->depth, LISTEN_REACH), states_size = job->loops->count * sizeof(LoopState);
    if (!pp_block_reserve(job->room, states_size + 16 * span * sizeof(float), error))
        return false;
    mender->states = job->room->data;
    for (size_t i = 0; i < job->loops->count; i++)
        mender->states[i] = (LoopState){.click_db = INFINITY};
    float *room = (float *)(mender->states + job->loops->count);
    mender->window = take_centred(&room, span, job->track->is_pair);
    mender->repeat = take_centred(&room, span, job->track->is_pair);
    mender->saved[0] = take_centred(&room, span, job->track->is_pair);
    mender->saved[1] = take_centred(&room, span, job->track->is_pair);
    return true;
}

/* Most files need nothing, and this finds that out at a fraction of the cost. */
static bool is_plainly_clean(const LoopJob *job)
{
    Listener listener = job->listener;
    listener.probe = &listener.design->quick;
    for (size_t i = 0; listener.design->pair.reach && i < job->loops->count; i++) {
        const Route played = {pp_planes_signal(&job->filtered), job->loops->items[i], PATH_JUMP};
        Expectation expectation;
        pp_expect(&listener, &(Route){track_signal(job->track), played.loop, PATH_JUMP}, &expectation);
        if (pp_click_db(&listener, &expectation, pp_route_signal(&played), false) > PLAINLY_CLEAN_DB ||
            (job->stop && atomic_load(job->stop)))
            return false;
    }
    return true;
}

bool pp_mend_loops(const LoopJob *job, bool *changed, Error *error)
{
    *changed = false;
    Mender mender;
    if (is_plainly_clean(job))
        return true;
    if (!set_up(&mender, job, error))
        return false;
    const size_t count = job->loops->count;
    const pipeprep_loop *loops = job->loops->items;
    /* The same audio again, but with the rounding that every level shares, and a margin beyond the file's ends. */
    for (size_t i = 0; i < count && pp_keep_going(job->stop, error); i++) {
        probe(&mender, loops[i], PATH_THROUGH_START, planes_at(job->filtered, point_of(loops[i], false)));
        probe(&mender, loops[i], PATH_THROUGH_END, planes_at(job->filtered, point_of(loops[i], true)));
    }
    for (size_t i = 0; i < count && pp_keep_going(job->stop, error); i++)
        *changed |= mend_loop(&mender, i);
    for (size_t i = 0; i < count && pp_keep_going(job->stop, error); i++) {
        const LoopState *state = &mender.states[i];
        const double click_db =
            count > 1 && state->disturbed ? listen_to_loop(&mender, i, true, INFINITY) : state->click_db;
        if (click_db > AUDIBLE_CLICK_DB)
            pp_warn(job->warnings,
                    "the loop from frame %u to %u cannot be kept clean: it clicks %.0f dB more than in "
                    "the source",
                    loops[i].start, loops[i].end, click_db);
    }
    return pp_keep_going(job->stop, error);
}
