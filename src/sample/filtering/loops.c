/* Straight filtering is exact for a player that runs through a loop point, but not for one that jumps: near the end,
 * the filter has already seen audio that the jump never plays. Filtering the loop as if it repeated has the opposite
 * fault. Which matters depends on how the loop was made. So each loop is checked for a click on all three paths, and
 * if it has one, treatments are tried in turn, the gentlest first, until all three are clean. */
#include "sample/filtering/loops.h"

#include <math.h>

#define CLEAN_DB 1.0

/* The output's own dither is not the one that is listened through here, and may add this little to a click. */
#define WARNED_DB (AUDIBLE_CLICK_DB - 0.5)

/* Instruction sets differ by hundredths of a dB in what they hear, so below this all would find a loop clean. */
#define PLAINLY_CLEAN_DB 0.7

enum {
    LONGEST_FADE = 400,
    MOST_NEIGHBOURS = 8,
    SHORTEST_RUN = 8 /* a shorter way into or out of a loop is heard only as the file's own start or end */
};

typedef enum { AT_START, AT_END, POINT_COUNT } Point;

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
    pipeprep_loop in_source, in_output;
    Expectation expected[PATH_COUNT];
    bool is_expected[PATH_COUNT];
    bool is_disturbed; /* by a treatment of this loop or one nearby; until then its straight paths are exact */
    double click_db;   /* once the loop has had its turn */
} Loop;

typedef struct {
    const LoopJob *job;
    Loop *loops;
    size_t loop_count;
    size_t reach; /* how far the resampler and the filter together carry a frame */
    size_t fade;  /* outside a loop */
    size_t depth; /* how far into a loop a treatment reaches */

    /* These are centred on frame 0. */
    Planes eased;
    Planes repeat;             /* the loop in hand, filtered as if it repeated */
    Planes saved[POINT_COUNT]; /* the audio around its points, before treatment */
} Mender;

static ptrdiff_t frame_of(const Loop *loop, Point point)
{
    if (point == AT_END)
        return (ptrdiff_t)loop->in_output.end + 1;
    return (ptrdiff_t)loop->in_output.start;
}

static Planes audio_at(const Mender *mender, const Loop *loop, Point point)
{
    return planes_at(mender->job->filtered, frame_of(loop, point));
}

/* Filters LISTEN_REACH frames on each side of the path's point, with the rounding that every instruction set shares. */
static void filter_portably(const Mender *mender, const Loop *loop, Path path, Planes centre)
{
    const Listener *listener = &mender->job->listener;
    FeedPath source = {.feed = mender->job->feed, .loop = loop->in_source, .path = path, .is_portable = true};
    pp_convolve(&listener->probe->filter, pp_feed_path_signal(&source), -LISTEN_REACH, LISTEN_WINDOW,
                planes_at(centre, -LISTEN_REACH), listener->scratch);
}

static void filter_repeat(const Mender *mender, const Loop *loop)
{
    if (mender->depth > LISTEN_REACH) {
        const Listener *listener = &mender->job->listener;
        const ptrdiff_t first = -(ptrdiff_t)mender->depth;
        FeedPath source = {.feed = mender->job->feed, .loop = loop->in_source, .path = PATH_JUMP};
        pp_convolve(&listener->design->pair, pp_feed_path_signal(&source), first, 2 * mender->depth,
                    planes_at(mender->repeat, first), listener->scratch);
    }

    filter_portably(mender, loop, PATH_JUMP, mender->repeat);
}

static double listen_to_path(const Mender *mender, Loop *loop, Path path)
{
    const LoopJob *job = mender->job;
    if (!loop->is_expected[path]) {
        FeedPath source = {.feed = job->feed, .loop = loop->in_source, .path = path, .is_portable = true};
        pp_expect(&job->listener, pp_feed_path_ideal(&source), &loop->expected[path]);
        loop->is_expected[path] = true;
    }

    const Route played = {pp_planes_signal(&job->filtered), loop->in_output, path};
    return pp_click_db(&job->listener, &loop->expected[path], pp_route_signal(&played), false);
}

static bool is_played(const Mender *mender, const Loop *loop, Path path)
{
    const Stretch stretch = mender->job->feed->stretch;
    if (path == PATH_THROUGH_START)
        return loop->in_output.start >= stretch.first + SHORTEST_RUN;
    if (path == PATH_THROUGH_END)
        return loop->in_output.end + SHORTEST_RUN < stretch.end;
    return true;
}

/* The worst click of a loop's three paths. It stops early once that reaches `enough`. */
static double listen_to_loop(const Mender *mender, Loop *loop, double enough)
{
    double worst = listen_to_path(mender, loop, PATH_JUMP);
    for (Path path = PATH_THROUGH_START; path < PATH_COUNT && worst < enough; path++)
        if (is_played(mender, loop, path))
            worst = fmax(worst, listen_to_path(mender, loop, path));
    return worst;
}

/* Whether a treatment of one loop can be heard at a point of the other. */
static bool are_neighbours(const Mender *mender, const Loop *one, const Loop *other)
{
    const ptrdiff_t near = (ptrdiff_t)(mender->depth + LISTEN_REACH);
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        for (Point other_point = AT_START; other_point < POINT_COUNT; other_point++) {
            const ptrdiff_t distance = frame_of(one, point) - frame_of(other, other_point);
            if (distance > -near && distance < near)
                return true;
        }
    }
    return false;
}

/* The worst click of a loop and its neighbours. Later loops will get their own turn, so only earlier ones count. */
static double listen_around(const Mender *mender, Loop *loop, double enough)
{
    double worst = listen_to_loop(mender, loop, enough);

    size_t heard = 0;
    for (Loop *other = mender->loops; other < loop; other++) {
        if (heard == MOST_NEIGHBOURS || worst >= enough)
            break;
        if (!are_neighbours(mender, loop, other))
            continue;

        /* A neighbour that could not be mended must not get worse, and is otherwise no concern of this loop. */
        const double excused = fmax(other->click_db - CLEAN_DB, 0);
        worst = fmax(worst, listen_to_loop(mender, other, enough + excused) - excused);
        heard++;
    }
    return worst;
}

typedef enum { FORWARDS, BACKWARDS } Direction;

/* Replaces `to` by `target` for `flat` frames on one side of frame 0, and then fades back over `fade` frames. */
static void blend(Planes to, Planes target, Direction direction, size_t flat, size_t fade)
{
    for (size_t i = 0; i < flat + fade; i++) {
        float rest = 1;
        if (i >= flat)
            rest = 1 - ((float)(i - flat) + 0.5f) / (float)fade;

        /* This curve leaves 0 and reaches 1 with no slope and no bend. */
        const float weight = rest * rest * rest * (10 - 15 * rest + 6 * rest * rest);
        const ptrdiff_t at = direction == BACKWARDS ? -1 - (ptrdiff_t)i : (ptrdiff_t)i;
        to.left[at] += weight * (target.left[at] - to.left[at]);
        if (to.right && target.right)
            to.right[at] += weight * (target.right[at] - to.right[at]);
    }
}

/* Fills `eased`, outside the loop, with the audio there plus the change that the loop's outermost frame has had. */
static void carry_change_outwards(const Mender *mender, Planes audio, Point point)
{
    const ptrdiff_t fade = (ptrdiff_t)mender->fade;
    const ptrdiff_t outermost = point == AT_END ? -1 : 0;
    const ptrdiff_t first = point == AT_END ? 0 : -fade;
    const Planes was = mender->saved[point];
    const Planes to = mender->eased;

    for (ptrdiff_t at = first; at < first + fade; at++) {
        to.left[at] = audio.left[at] + (audio.left[outermost] - was.left[outermost]);
        if (to.right && audio.right && was.right)
            to.right[at] = audio.right[at] + (audio.right[outermost] - was.right[outermost]);
    }
}

static void apply_remedy(const Mender *mender, const Loop *loop, Point point, Remedy remedy)
{
    if (remedy == KEEP)
        return;

    const Planes audio = audio_at(mender, loop, point);
    if (remedy == BORROW) {
        const Planes other = mender->saved[point == AT_END ? AT_START : AT_END];
        blend(audio, other, BACKWARDS, 0, mender->fade);
        blend(audio, other, FORWARDS, 0, mender->fade);
        return;
    }

    /* Beyond the filter's reach the repeat is the straight audio, unless a neighbour's treatment lies there. */
    const Direction inwards = point == AT_END ? BACKWARDS : FORWARDS;
    const size_t length = (size_t)(frame_of(loop, AT_END) - frame_of(loop, AT_START));
    if (length <= mender->depth)
        blend(audio, mender->repeat, inwards, length, 0);
    else
        blend(audio, mender->repeat, inwards, mender->reach, mender->depth - mender->reach);

    const Direction outwards = point == AT_END ? FORWARDS : BACKWARDS;
    if (remedy == WRAP)
        blend(audio, mender->repeat, outwards, 0, mender->fade);
    if (remedy == EASE) {
        carry_change_outwards(mender, audio, point);
        blend(audio, mender->eased, outwards, 0, mender->fade);
    }
}

/* The frames that a treatment can change around a point, counted from that point. */
static void find_treated_frames(const Mender *mender, ptrdiff_t frame, ptrdiff_t *first, size_t *count)
{
    const Stretch stretch = mender->job->feed->stretch;
    const ptrdiff_t reach = (ptrdiff_t)MAX(mender->depth, mender->fade);
    const ptrdiff_t end = MIN(reach, (ptrdiff_t)stretch.end + LISTEN_REACH - frame);

    *first = MAX(-reach, (ptrdiff_t)stretch.first - LISTEN_REACH - frame);
    *count = (size_t)(end - *first);
}

static void save_points(const Mender *mender, const Loop *loop)
{
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        ptrdiff_t first;
        size_t count;
        find_treated_frames(mender, frame_of(loop, point), &first, &count);
        planes_copy(planes_at(mender->saved[point], first), planes_at(audio_at(mender, loop, point), first), count);
    }
}

/* Undoes any earlier treatment of the loop first. */
static void treat(const Mender *mender, const Loop *loop, Treatment treatment)
{
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        ptrdiff_t first;
        size_t count;
        find_treated_frames(mender, frame_of(loop, point), &first, &count);
        planes_copy(planes_at(audio_at(mender, loop, point), first), planes_at(mender->saved[point], first), count);
    }

    apply_remedy(mender, loop, AT_START, treatment.start);
    apply_remedy(mender, loop, AT_END, treatment.end);
}

static Treatment find_best_treatment(const Mender *mender, Loop *loop)
{
    Treatment best = {KEEP, KEEP};
    for (size_t i = 0; i < COUNT_OF(treatments) && loop->click_db > CLEAN_DB; i++) {
        treat(mender, loop, treatments[i]);

        const double click_db = listen_around(mender, loop, loop->click_db);
        if (click_db < loop->click_db) {
            loop->click_db = click_db;
            best = treatments[i];
        }
    }
    return best;
}

/* Returns whether the audio changed. */
static bool mend_loop(const Mender *mender, Loop *loop)
{
    if (loop->is_disturbed)
        loop->click_db = listen_to_loop(mender, loop, INFINITY);
    else
        loop->click_db = listen_to_path(mender, loop, PATH_JUMP);
    if (loop->click_db <= CLEAN_DB)
        return false;

    filter_repeat(mender, loop);
    save_points(mender, loop);
    const Treatment best = find_best_treatment(mender, loop);
    treat(mender, loop, best);
    if (best.start == KEEP && best.end == KEEP)
        return false;

    for (size_t i = 0; i < mender->loop_count; i++)
        if (are_neighbours(mender, loop, &mender->loops[i]))
            mender->loops[i].is_disturbed = true;
    return true;
}

static double listen_keenly(const Mender *mender, const Loop *loop, Path path)
{
    const LoopJob *job = mender->job;
    FeedPath source = {.feed = job->feed, .loop = loop->in_source, .path = path, .is_portable = true};
    Expectation expectation;
    pp_feed_path_expect_keenly(&source, &job->listener, &expectation);

    const Route played = {pp_planes_signal(&job->filtered), loop->in_output, path};
    return pp_click_db(&job->listener, &expectation, pp_route_signal(&played), false);
}

static bool has_lowpass(const LoopJob *job)
{
    return job->listener.design->spec.limit.lowpass.hz > 0;
}

/* The keen ear costs five times as much, so it is kept for the paths that may hide a click from the quick one. */
static double listen_to_result(const Mender *mender, Loop *loop)
{
    if (!loop->is_disturbed && !has_lowpass(mender->job))
        return loop->click_db;
    if (!loop->is_disturbed)
        return fmax(loop->click_db, listen_keenly(mender, loop, PATH_JUMP));

    /* A later loop's treatment may have changed this one. */
    double worst = listen_to_loop(mender, loop, INFINITY);
    for (Path path = PATH_JUMP; path < PATH_COUNT; path++)
        if (is_played(mender, loop, path))
            worst = fmax(worst, listen_keenly(mender, loop, path));
    return worst;
}

static void warn_if_it_clicks(const Mender *mender, Loop *loop)
{
    const double click_db = listen_to_result(mender, loop);
    if (click_db > WARNED_DB)
        pp_warn(mender->job->warnings,
                "the loop from frame %u to %u cannot be kept clean: it clicks %.0f dB more than in the source",
                loop->in_source.start, loop->in_source.end, click_db);
}

static size_t reach_of(const LoopJob *job)
{
    return job->listener.design->pair.reach + job->feed->reach;
}

static Planes take_centred(float **room, size_t reach, bool is_pair)
{
    const Planes planes = {*room + reach, is_pair ? *room + 3 * reach : NULL};
    *room += 4 * reach;
    return planes;
}

static bool set_up(Mender *mender, const LoopJob *job, Error *error)
{
    const size_t reach = reach_of(job);
    *mender = (Mender){.job = job, .loop_count = job->loops->count, .reach = reach};
    mender->fade = MIN(2 * reach, LONGEST_FADE);
    mender->depth = reach + MIN(reach, LONGEST_FADE);

    const size_t span = MAX(mender->depth, LISTEN_REACH);
    if (!pp_block_reserve(job->room, mender->loop_count * sizeof(Loop) + 16 * span * sizeof(float), error))
        return false;

    mender->loops = job->room->data;
    for (size_t i = 0; i < mender->loop_count; i++) {
        const pipeprep_loop loop = job->loops->items[i];
        mender->loops[i] = (Loop){.in_source = loop, .in_output = pp_map_loop(job->feed->map, loop)};
    }

    const bool is_pair = job->listener.is_pair;
    float *room = (float *)(mender->loops + mender->loop_count);
    mender->eased = take_centred(&room, span, is_pair);
    mender->repeat = take_centred(&room, span, is_pair);
    mender->saved[AT_START] = take_centred(&room, span, is_pair);
    mender->saved[AT_END] = take_centred(&room, span, is_pair);
    return true;
}

static bool is_stopped(const LoopJob *job)
{
    return job->stop && atomic_load(job->stop);
}

/* Most files need nothing, and this finds that out at a fraction of the cost. */
static bool is_plainly_clean(const LoopJob *job)
{
    if (reach_of(job) == 0)
        return true;

    Listener listener = job->listener;
    listener.probe = &listener.design->quick;
    for (size_t i = 0; i < job->loops->count; i++) {
        if (is_stopped(job))
            return false;

        const pipeprep_loop loop = job->loops->items[i];
        FeedPath source = {.feed = job->feed, .loop = loop, .path = PATH_JUMP};
        Expectation expectation;
        pp_expect(&listener, pp_feed_path_ideal(&source), &expectation);

        const Route played = {pp_planes_signal(&job->filtered), pp_map_loop(job->feed->map, loop), PATH_JUMP};
        if (pp_click_db(&listener, &expectation, pp_route_signal(&played), false) > PLAINLY_CLEAN_DB)
            return false;
    }
    return true;
}

/* Returns whether the audio changed. It ends early if the run is stopped. */
static bool mend_all(const Mender *mender)
{
    /* The same audio again, but with the rounding that every instruction set shares, and a margin beyond the ends. */
    for (size_t i = 0; i < mender->loop_count && !is_stopped(mender->job); i++) {
        const Loop *loop = &mender->loops[i];
        filter_portably(mender, loop, PATH_THROUGH_START, audio_at(mender, loop, AT_START));
        filter_portably(mender, loop, PATH_THROUGH_END, audio_at(mender, loop, AT_END));
    }

    bool changed = false;
    for (size_t i = 0; i < mender->loop_count && !is_stopped(mender->job); i++)
        if (mend_loop(mender, &mender->loops[i]))
            changed = true;
    return changed;
}

bool pp_mend_loops(const LoopJob *job, bool *changed, Error *error)
{
    *changed = false;
    if (job->loops->count == 0)
        return true;

    const bool is_clean = is_plainly_clean(job);
    if (is_clean && !has_lowpass(job))
        return true;

    Mender mender;
    if (!set_up(&mender, job, error))
        return false;
    if (!is_clean)
        *changed = mend_all(&mender);

    for (size_t i = 0; i < mender.loop_count && !is_stopped(job); i++)
        warn_if_it_clicks(&mender, &mender.loops[i]);
    return pp_keep_going(job->stop, error);
}
