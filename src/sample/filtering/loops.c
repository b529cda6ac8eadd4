/* Straight filtering is exact for a player that runs through a loop point, but not for one that jumps: near the end,
 * the filter has already seen audio that the jump never plays. Filtering the loop as if it repeated has the opposite
 * fault. Which matters depends on how the loop was made. So each loop is checked for a click on all three paths, and
 * if it has one, treatments are tried in turn, the gentlest first, until all three are clean. */
#include "sample/filtering/loops.h"

#include "sample/filtering/treatment.h"

#include <math.h>

#define CLEAN_DB 1.0

/* The output's own dither is not the one that is listened through here, and may add this little to a click. */
#define WARNED_DB (AUDIBLE_CLICK_DB - 0.5)

/* Instruction sets differ by hundredths of a dB in what they hear, so below this all would find a loop clean. */
#define PLAINLY_CLEAN_DB 0.7

enum {
    MOST_NEIGHBOURS = 8,
    SHORTEST_RUN = 8 /* a shorter way into or out of a loop is heard only as the file's own start or end */
};

static const Treatment treatments[] = {
    {REMEDY_EASE, REMEDY_EASE}, {REMEDY_WRAP, REMEDY_WRAP},   {REMEDY_KEEP, REMEDY_WRAP},   {REMEDY_WRAP, REMEDY_KEEP},
    {REMEDY_CUT, REMEDY_CUT},   {REMEDY_KEEP, REMEDY_CUT},    {REMEDY_CUT, REMEDY_KEEP},    {REMEDY_WRAP, REMEDY_CUT},
    {REMEDY_CUT, REMEDY_WRAP},  {REMEDY_KEEP, REMEDY_BORROW}, {REMEDY_BORROW, REMEDY_KEEP},
};

typedef struct {
    pipeprep_loop in_source, in_output;
    Expectation expected[PATH_COUNT];
    bool is_expected[PATH_COUNT];
    bool is_disturbed; /* by a treatment here or nearby, or by a sharp bend; else its straight paths are exact */
    double click_db;   /* once the loop has had its turn */
} Loop;

typedef struct {
    const LoopJob *job;
    Loop *loops;
    size_t loop_count;
    Bench bench;
} Mender;

static Planes audio_at(const Mender *mender, const Loop *loop, Point point)
{
    return planes_at(mender->job->filtered, frame_of_point(loop->in_output, point));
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
    if (mender->bench.depth > LISTEN_REACH) {
        const Listener *listener = &mender->job->listener;
        const ptrdiff_t first = -(ptrdiff_t)mender->bench.depth;
        FeedPath source = {.feed = mender->job->feed, .loop = loop->in_source, .path = PATH_JUMP};
        pp_convolve(&listener->design->pair, pp_feed_path_signal(&source), first, 2 * mender->bench.depth,
                    planes_at(mender->bench.repeat, first), listener->scratch);
    }

    filter_portably(mender, loop, PATH_JUMP, mender->bench.repeat);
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
    const ptrdiff_t near = (ptrdiff_t)(mender->bench.depth + LISTEN_REACH);
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        for (Point other_point = AT_START; other_point < POINT_COUNT; other_point++) {
            const ptrdiff_t distance =
                frame_of_point(one->in_output, point) - frame_of_point(other->in_output, other_point);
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

static Treatment find_best_treatment(const Mender *mender, Loop *loop)
{
    Treatment best = {REMEDY_KEEP, REMEDY_KEEP};
    for (size_t i = 0; i < COUNT_OF(treatments) && loop->click_db > CLEAN_DB; i++) {
        pp_bench_treat(&mender->bench, loop->in_output, treatments[i]);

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
    pp_bench_take_loop(&mender->bench, loop->in_output);
    const Treatment best = find_best_treatment(mender, loop);
    pp_bench_treat(&mender->bench, loop->in_output, best);
    if (best.start == REMEDY_KEEP && best.end == REMEDY_KEEP)
        return false;

    for (size_t i = 0; i < mender->loop_count; i++)
        if (are_neighbours(mender, loop, &mender->loops[i]))
            mender->loops[i].is_disturbed = true;
    return true;
}

/* This decides only a warning and no audio, so it may use the fastest instructions. */
static double listen_keenly(const Mender *mender, const Loop *loop, Path path)
{
    const LoopJob *job = mender->job;
    Listener listener = job->listener;
    listener.probe = &listener.design->quick;

    FeedPath source = {.feed = job->feed, .loop = loop->in_source, .path = path};
    Expectation expectation;
    pp_feed_path_expect_keenly(&source, &listener, &expectation);

    const Route played = {pp_planes_signal(&job->filtered), loop->in_output, path};
    return pp_click_db(&listener, &expectation, pp_route_signal(&played), false);
}

static bool has_lowpass(const LoopJob *job)
{
    return job->listener.design->spec.limit.lowpass.hz > 0;
}

/* A band limit, a new rate or the user's taps can leave a click that the quick check takes for part of a deep note. */
static bool can_hide_clicks(const LoopJob *job)
{
    const FilterSpec *spec = &job->listener.design->spec;
    return band_is_limited(&spec->limit) || spec->player == PLAYER_CUSTOM || !frame_map_is_identity(job->feed->map);
}

/* The keen ear listens five times as long, so it is kept for the paths that may hide a click from the quick one. */
static double listen_to_result(const Mender *mender, Loop *loop)
{
    if (!loop->is_disturbed && !has_lowpass(mender->job))
        return loop->click_db;
    if (!loop->is_disturbed)
        return fmax(loop->click_db, listen_keenly(mender, loop, PATH_JUMP));

    /* A later loop's treatment may have changed this one. */
    double worst = listen_to_loop(mender, loop, INFINITY);

    /* A treatment is chosen to suit the jump, and what it costs shows on the straight paths. */
    const bool doubts_jump = worst > CLEAN_DB || can_hide_clicks(mender->job);
    for (Path path = doubts_jump ? PATH_JUMP : PATH_THROUGH_START; path < PATH_COUNT; path++)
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

/* A new rate bends time, so that every loop point lands on a frame. Between two points that lie close together, the
 * bend is sharp enough to be heard by a player that runs straight through. */
static bool is_bent_sharply(const FrameMap *map, pipeprep_loop in_output)
{
    for (size_t i = 0; i < map->knot_count; i++) {
        for (Point point = AT_START; point < POINT_COUNT; point++) {
            const ptrdiff_t distance = (ptrdiff_t)map->knots[i].new_frame - frame_of_point(in_output, point);
            if (distance != 0 && distance > -KEEN_REACH && distance < KEEN_REACH)
                return true;
        }
    }
    return false;
}

static bool set_up(Mender *mender, const LoopJob *job, Error *error)
{
    const size_t count = job->loops->count;
    const size_t reach = reach_of(job);
    if (!pp_block_reserve(job->room, count * sizeof(Loop) + pp_bench_floats(reach) * sizeof(float), error))
        return false;

    Loop *loops = job->room->data;
    for (size_t i = 0; i < count; i++) {
        const pipeprep_loop loop = job->loops->items[i];
        loops[i] = (Loop){.in_source = loop, .in_output = pp_map_loop(job->feed->map, loop)};
        loops[i].is_disturbed = is_bent_sharply(job->feed->map, loops[i].in_output);
    }

    const Bench bench = pp_bench(job->filtered, job->feed->stretch, reach, (float *)(loops + count));
    *mender = (Mender){.job = job, .loops = loops, .loop_count = count, .bench = bench};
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
        const pipeprep_loop moved = pp_map_loop(job->feed->map, loop);
        if (is_bent_sharply(job->feed->map, moved))
            return false;

        FeedPath source = {.feed = job->feed, .loop = loop, .path = PATH_JUMP};
        Expectation expectation;
        pp_expect(&listener, pp_feed_path_ideal(&source), &expectation);

        const Route played = {pp_planes_signal(&job->filtered), moved, PATH_JUMP};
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
