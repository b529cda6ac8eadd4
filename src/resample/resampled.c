#include "resample/resampled.h"

#include "resample/delay.h"

#include <math.h>

enum { LONGEST_SWEEP = 1024, POINTS_IN_A_SWEEP = 2048, VECTOR_FLOATS = 16 };

_Static_assert(DELAY_TERMS == BEND_TERMS + 1, "the delay's constant term goes into a sweep's start");

/* What is resampled, and how. */
typedef struct {
    Resampled *resampled;
    const Resampling *resampling;
    Signal source;
    const double *fixed_delay; /* NULL to follow the map */
} Reading;

/* The points that pass for each new frame. */
static double step_of(const Resampler *resampler)
{
    return (double)resampler->rate * resampler->oversampling / resampler->new_rate;
}

/* The points on each side of a sweep's straight course that its bend and its taps can reach. */
static size_t margin_of(const Resampler *resampler)
{
    return (size_t)(MAX_DELAY * step_of(resampler)) + TAPS;
}

static size_t longest_sweep(const Resampler *resampler)
{
    const size_t frames = (size_t)(POINTS_IN_A_SWEEP / step_of(resampler));
    return MIN(round_up(frames + 1, VECTOR_FLOATS), LONGEST_SWEEP);
}

static size_t points_in_sweep(const Resampler *resampler, size_t frames)
{
    return (size_t)((double)frames * step_of(resampler)) + 2 * margin_of(resampler) + 2;
}

static size_t scratch_floats(const Resampler *resampler)
{
    const size_t pair = pp_convolver_scratch(&resampler->pair.band_limit);
    const size_t single = pp_convolver_scratch(&resampler->single.band_limit);
    const size_t portable = pp_convolver_scratch(&resampler->portable.band_limit);
    return round_up(MAX(pair, MAX(single, portable)), VECTOR_FLOATS);
}

/* Room for a sweep, and for the rest of the block in which it ends. */
static size_t window_capacity(const Resampler *resampler)
{
    const size_t pair = resampler->pair.band_limit.hop, single = resampler->single.band_limit.hop;
    const size_t hop = MAX(resampler->portable.band_limit.hop, MAX(pair, single));
    return round_up(points_in_sweep(resampler, longest_sweep(resampler)) + VECTOR_FLOATS + hop, VECTOR_FLOATS);
}

size_t pp_resampled_memory(const Resampler *resampler)
{
    return (scratch_floats(resampler) + 2 * window_capacity(resampler) + SWEEP_OVERREAD) * sizeof(float);
}

bool pp_resampled_init(Resampled *resampled, const Resampler *resampler, const FrameMap *map, Signal source,
                       bool is_pair, Block *room, Error *error)
{
    if (!pp_block_reserve(room, pp_resampled_memory(resampler), error))
        return false;

    float *scratch = room->data, *window = scratch + scratch_floats(resampler);
    *resampled = (Resampled){.resampler = resampler,
                             .map = map,
                             .source = source,
                             .scratch = scratch,
                             .window = {window, is_pair ? window + window_capacity(resampler) : NULL}};
    return true;
}

static int64_t floor_divide(int64_t dividend, int64_t divisor)
{
    const int64_t quotient = dividend / divisor;
    return quotient * divisor > dividend ? quotient - 1 : quotient;
}

/* In place: the first `frames` samples move to every second place, from `offset` on. */
static void spread_out(float *samples, size_t frames, size_t offset, size_t count)
{
    if (!samples)
        return;

    for (size_t frame = frames; frame-- > 0;) {
        const size_t at = offset + 2 * frame;
        samples[at] = samples[frame];
        if (at + 1 < count)
            samples[at + 1] = 0;
    }
    if (offset > 0)
        samples[0] = 0;
}

/* The source at twice its rate, with a zero after each frame. */
static void read_doubled(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Signal *source = context;
    const ptrdiff_t first_frame = (ptrdiff_t)floor_divide(first + 1, 2);
    const size_t offset = (size_t)(2 * first_frame - first), frames = (count + 1 - offset) / 2;

    source->read(source->context, first_frame, frames, to);
    spread_out(to.left, frames, offset, count);
    spread_out(to.right, frames, offset, count);
}

/* Drops the points before `first`, or all of them if it is not among them. Whole vectors go, to keep the alignment. */
static void slide_window(Resampled *resampled, int64_t first)
{
    const int64_t offset = first - resampled->first_held;
    if (offset < 0 || offset >= (int64_t)resampled->held) {
        resampled->first_held = first;
        resampled->held = 0;
        return;
    }

    const size_t dropped = (size_t)offset / VECTOR_FLOATS * VECTOR_FLOATS;
    const Planes window = resampled->window;
    resampled->first_held += (int64_t)dropped;
    resampled->held -= dropped;
    memmove(window.left, window.left + dropped, resampled->held * sizeof(float));
    if (window.right)
        memmove(window.right, window.right + dropped, resampled->held * sizeof(float));
}

/* Returns the band-limited points from `first` on, of which `count` are needed. */
static Planes band_limited(const Reading *reading, int64_t first, size_t count)
{
    Resampled *resampled = reading->resampled;
    const int64_t end = first + (int64_t)count;
    if (first < resampled->first_held || end > resampled->first_held + (int64_t)resampled->held) {
        slide_window(resampled, first);

        const Convolver *convolver = &reading->resampling->band_limit;
        const Signal doubled = {read_doubled, &reading->source, NULL};
        const int64_t next = resampled->first_held + (int64_t)resampled->held;
        const size_t added = round_up((size_t)(end - next), convolver->hop);
        pp_convolve(convolver, resampled->resampler->oversampling == 2 ? doubled : reading->source, (ptrdiff_t)next,
                    added, planes_at(resampled->window, (ptrdiff_t)resampled->held), resampled->scratch);
        resampled->held += added;
    }
    return planes_at(resampled->window, (ptrdiff_t)(first - resampled->first_held));
}

static int64_t in_sweep_units(double points)
{
    return (int64_t)floor(points * (double)SWEEP_UNIT + 0.5);
}

/* Makes the frames from `first` on, as far as one sweep goes, and returns how many that is. */
static size_t sweep_once(const Reading *reading, int64_t first, size_t most, Planes to)
{
    const Resampler *resampler = reading->resampled->resampler;
    const Delay delay = reading->fixed_delay ? (Delay){{*reading->fixed_delay}, INT64_MAX}
                                             : pp_delay_from(reading->resampled->map, first);
    const size_t count = (size_t)MIN(delay.frames, (int64_t)MIN(most, longest_sweep(resampler)));

    /* Whole numbers give each sweep its start exactly, so no error builds up. */
    const int64_t scaled = first * resampler->rate * resampler->oversampling;
    const int64_t point = floor_divide(scaled, resampler->new_rate);
    const double fraction = (double)(scaled - point * resampler->new_rate) / resampler->new_rate;

    const size_t margin = margin_of(resampler);
    const double step = step_of(resampler), start = (double)margin + fraction - delay.terms[0] * step;
    Sweep sweep = {.start = in_sweep_units(start), .step = in_sweep_units(step), .count = count};
    for (size_t i = 0; i < BEND_TERMS; i++)
        sweep.bend[i] = (float)(-delay.terms[i + 1] * step);

    const Planes points = band_limited(reading, point - (int64_t)margin, points_in_sweep(resampler, count));
    reading->resampling->interpolate(&resampler->kernel, &sweep, points, to);
    return count;
}

static void resample(const Reading *reading, int64_t first, size_t count, Planes to)
{
    for (size_t done = 0; done < count;)
        done += sweep_once(reading, first + (int64_t)done, count - done, planes_at(to, (ptrdiff_t)done));
}

static Reading reading_of(Resampled *resampled, bool is_portable)
{
    const Resampler *resampler = resampled->resampler;
    const Resampling *quickest = resampled->window.right ? &resampler->pair : &resampler->single;
    return (Reading){resampled, is_portable ? &resampler->portable : quickest, resampled->source, NULL};
}

static void read_in_order(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Reading reading = reading_of((Resampled *)context, false);
    resample(&reading, first, count, to);
}

Signal pp_resampled_signal(Resampled *resampled)
{
    return (Signal){read_in_order, resampled, NULL};
}

/* For a reading whose points are not those of the whole audio: it neither uses the window's nor leaves any. */
static void resample_apart(const Reading *reading, int64_t first, size_t count, Planes to)
{
    reading->resampled->held = 0;
    resample(reading, first, count, to);
    reading->resampled->held = 0;
}

void pp_read_repeating(Signal signal, pipeprep_loop loop, int64_t offset, size_t count, Planes to)
{
    const int64_t length = (int64_t)loop.end + 1 - loop.start;
    const int64_t within = offset - floor_divide(offset, length) * length;
    const size_t before_jump = MIN(count, (size_t)(length - within)), period = MIN(count, (size_t)length);

    signal.read(signal.context, (ptrdiff_t)(loop.start + within), before_jump, to);
    if (period > before_jump)
        signal.read(signal.context, (ptrdiff_t)loop.start, period - before_jump, planes_at(to, (ptrdiff_t)before_jump));

    for (size_t done = period; done < count; done *= 2)
        planes_copy(planes_at(to, (ptrdiff_t)done), to, MIN(done, count - done));
}

static void read_repeating_source(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Excerpt *excerpt = context;
    const pipeprep_loop loop = *excerpt->repeats;
    pp_read_repeating(excerpt->resampled->source, loop, (int64_t)first - loop.start, count, to);
}

static void read_excerpt(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Excerpt *excerpt = context;
    Reading reading = reading_of(excerpt->resampled, excerpt->is_portable);
    if (excerpt->repeats)
        reading.source = (Signal){read_repeating_source, excerpt, NULL};
    resample_apart(&reading, first, count, to);
}

Signal pp_excerpt_signal(const Excerpt *excerpt)
{
    return (Signal){read_excerpt, excerpt, NULL};
}

static void read_route_in_place(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Ideal *ideal = context;
    ideal->route.read(ideal->route.context, first - (ptrdiff_t)ideal->point, count, to);
}

static void read_ideal(const void *context, ptrdiff_t first, size_t count, Planes to)
{
    const Ideal *ideal = context;
    const FrameMap *map = ideal->resampled->map;
    const int64_t new_point = pp_map_frame(map, ideal->point);
    const double delay = pp_delay_from(map, new_point).terms[0];

    Reading reading = reading_of(ideal->resampled, ideal->is_portable);
    reading.source = (Signal){read_route_in_place, ideal, NULL};
    reading.fixed_delay = &delay;
    resample_apart(&reading, new_point + first, count, to);
}

Signal pp_ideal_signal(const Ideal *ideal)
{
    return (Signal){read_ideal, ideal, NULL};
}
