#include "sample/filtering/treatment.h"

#include "filter/design.h"

enum { LONGEST_FADE = 400 };

static size_t depth_for(size_t reach)
{
    return reach + MIN(reach, LONGEST_FADE);
}

/* The frames on each side of the centre of a bench's planes. */
static size_t span_for(size_t reach)
{
    return MAX(depth_for(reach), LISTEN_REACH);
}

size_t pp_bench_floats(size_t reach)
{
    const size_t planes = 2 + POINT_COUNT;
    return planes * 4 * span_for(reach);
}

static Planes take_centred(float **room, size_t span, bool is_pair)
{
    const Planes planes = {*room + span, is_pair ? *room + 3 * span : NULL};
    *room += 4 * span;
    return planes;
}

Bench pp_bench(Planes audio, Stretch stretch, size_t reach, float *room)
{
    Bench bench = {.audio = audio, .stretch = stretch, .reach = reach};
    bench.depth = depth_for(reach);
    bench.fade = MIN(2 * reach, LONGEST_FADE);

    const size_t span = span_for(reach);
    const bool is_pair = audio.right != NULL;
    bench.repeat = take_centred(&room, span, is_pair);
    bench.eased = take_centred(&room, span, is_pair);
    bench.saved[AT_START] = take_centred(&room, span, is_pair);
    bench.saved[AT_END] = take_centred(&room, span, is_pair);
    return bench;
}

static Planes audio_at(const Bench *bench, pipeprep_loop loop, Point point)
{
    return planes_at(bench->audio, frame_of_point(loop, point));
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
static void carry_change_outwards(const Bench *bench, Planes audio, Point point)
{
    const ptrdiff_t fade = (ptrdiff_t)bench->fade;
    const ptrdiff_t outermost = point == AT_END ? -1 : 0;
    const ptrdiff_t first = point == AT_END ? 0 : -fade;
    const Planes was = bench->saved[point];
    const Planes to = bench->eased;

    for (ptrdiff_t at = first; at < first + fade; at++) {
        to.left[at] = audio.left[at] + (audio.left[outermost] - was.left[outermost]);
        if (to.right && audio.right && was.right)
            to.right[at] = audio.right[at] + (audio.right[outermost] - was.right[outermost]);
    }
}

static void apply_remedy(const Bench *bench, pipeprep_loop loop, Point point, Remedy remedy)
{
    if (remedy == REMEDY_KEEP)
        return;

    const Planes audio = audio_at(bench, loop, point);
    if (remedy == REMEDY_BORROW) {
        const Planes other = bench->saved[point == AT_END ? AT_START : AT_END];
        blend(audio, other, BACKWARDS, 0, bench->fade);
        blend(audio, other, FORWARDS, 0, bench->fade);
        return;
    }

    /* Beyond the filter's reach the repeat is the straight audio, unless a neighbour's treatment lies there. */
    const Direction inwards = point == AT_END ? BACKWARDS : FORWARDS;
    const size_t length = (size_t)(frame_of_point(loop, AT_END) - frame_of_point(loop, AT_START));
    if (length <= bench->depth)
        blend(audio, bench->repeat, inwards, length, 0);
    else
        blend(audio, bench->repeat, inwards, bench->reach, bench->depth - bench->reach);

    const Direction outwards = point == AT_END ? FORWARDS : BACKWARDS;
    if (remedy == REMEDY_WRAP)
        blend(audio, bench->repeat, outwards, 0, bench->fade);
    if (remedy == REMEDY_EASE) {
        carry_change_outwards(bench, audio, point);
        blend(audio, bench->eased, outwards, 0, bench->fade);
    }
}

/* The frames that a treatment can change around a point, counted from that point. */
static void find_treated_frames(const Bench *bench, ptrdiff_t frame, ptrdiff_t *first, size_t *count)
{
    const Stretch stretch = bench->stretch;
    const ptrdiff_t reach = (ptrdiff_t)MAX(bench->depth, bench->fade);
    const ptrdiff_t end = MIN(reach, (ptrdiff_t)stretch.end + LISTEN_REACH - frame);

    *first = MAX(-reach, (ptrdiff_t)stretch.first - LISTEN_REACH - frame);
    *count = (size_t)(end - *first);
}

void pp_bench_take_loop(const Bench *bench, pipeprep_loop loop)
{
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        ptrdiff_t first;
        size_t count;
        find_treated_frames(bench, frame_of_point(loop, point), &first, &count);
        planes_copy(planes_at(bench->saved[point], first), planes_at(audio_at(bench, loop, point), first), count);
    }
}

void pp_bench_treat(const Bench *bench, pipeprep_loop loop, Treatment treatment)
{
    for (Point point = AT_START; point < POINT_COUNT; point++) {
        ptrdiff_t first;
        size_t count;
        find_treated_frames(bench, frame_of_point(loop, point), &first, &count);
        planes_copy(planes_at(audio_at(bench, loop, point), first), planes_at(bench->saved[point], first), count);
    }

    apply_remedy(bench, loop, AT_START, treatment.start);
    apply_remedy(bench, loop, AT_END, treatment.end);
}
