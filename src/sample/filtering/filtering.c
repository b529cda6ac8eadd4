#include "sample/filtering/filtering.h"

#include "dsp/denormals.h"
#include "dsp/dither.h"
#include "sample/filtering/loops.h"

#include <math.h>

enum { FRAMES_PER_RUN = 32768, VECTOR_FLOATS = 16 };

typedef struct {
    Hasher hasher;
    size_t hashed_frames;

    const Recipe *recipe;
    const Kernels *kernels;
    Workspace *workspace;
    const Source *source;
    Filtered *filtered;

    Loops loops; /* of the piece in hand */
    bool is_sectioned;
} Filtering;

size_t pp_piece_count(const Filtered *filtered)
{
    return filtered->sections.edges.count + 1;
}

Stretch pp_piece(const Filtered *filtered, size_t source_frames, size_t index)
{
    const Sections *sections = &filtered->sections;
    const size_t first = index == 0 ? 0 : sections->edges.items[index - 1];
    const size_t end = index == sections->edges.count ? source_frames : sections->edges.items[index];
    return (Stretch){first, end};
}

static Stretch map_stretch(const FrameMap *map, Stretch stretch)
{
    return (Stretch){pp_map_frame(map, (uint32_t)stretch.first), pp_map_frame(map, (uint32_t)stretch.end)};
}

bool pp_loop_sounds_in(const Filtered *filtered, Stretch piece, pipeprep_loop loop)
{
    const Sections *sections = &filtered->sections;
    if (sections->is_placeholder || stretch_holds_loop(sections->silent_attack, loop))
        return false;
    if (!stretch_holds_loop(piece, loop))
        return false;

    /* A lower rate can leave nothing of a very short loop. */
    const pipeprep_loop moved = pp_map_loop(&filtered->map, loop);
    return moved.start < moved.end && stretch_holds_loop(map_stretch(&filtered->map, piece), moved);
}

static bool reserve_memory(Workspace *workspace, Filtered *filtered, Error *error)
{
    const size_t scratch = pp_design_scratch(filtered->design, filtered->channels % 2 == 1);
    if (!pp_block_reserve(&workspace->scratch, scratch * sizeof(float), error))
        return false;

    filtered->stride = round_up(filtered->frames + 2 * (size_t)LISTEN_REACH, VECTOR_FLOATS);
    return pp_block_reserve(&filtered->audio, (uint64_t)filtered->stride * filtered->channels * sizeof(float), error);
}

/* The source is hashed a run at a time, right after it has been filtered, while the cache still has it. */
static void hash_up_to(Filtering *filtering, size_t end)
{
    const Pcm *pcm = &filtering->source->hashed;
    const size_t frame_size = pcm->channels * pcm_width(pcm->encoding);
    const size_t first = filtering->hashed_frames;
    if (end <= first)
        return;

    const Bytes run = bytes_slice(pcm_bytes(pcm), first * frame_size, (end - first) * frame_size);
    filtering->kernels->hash_add(&filtering->hasher, run);
    filtering->hashed_frames = end;
}

static bool gather_loops(Filtering *filtering, Stretch piece, Error *error)
{
    const Loops *all = &filtering->filtered->sections.loops;
    filtering->loops.count = 0;

    for (size_t i = 0; i < all->count; i++) {
        if (!pp_loop_sounds_in(filtering->filtered, piece, all->items[i]))
            continue;
        if (!PUSH(filtering->loops, all->items[i]))
            return FAIL_MEMORY(error);
    }
    return true;
}

/* How many frames the filter needs beyond each end of a piece. A loop point near an end needs more, because the check
 * for a click listens on both sides of it. */
static size_t extent_for(const Filtered *filtered, Stretch piece, const pipeprep_loop *loops, size_t loop_count)
{
    const size_t reach = filtered->design->pair.reach;
    if (reach == 0 && !filtered->resampler)
        return 0;

    const Stretch moved = map_stretch(&filtered->map, piece);
    for (size_t i = 0; i < loop_count; i++) {
        const pipeprep_loop loop = pp_map_loop(&filtered->map, loops[i]);
        if (loop.start < moved.first + LISTEN_REACH || loop.end + LISTEN_REACH >= moved.end)
            return reach + LISTEN_REACH;
    }
    return reach;
}

static bool convolve(Filtering *filtering, Feed *feed, Planes to, float *peak, Error *error)
{
    const Filtered *filtered = filtering->filtered;
    const Convolver *convolver = feed->track.is_pair ? &filtered->design->pair : &filtered->design->single;
    const size_t run = round_up(FRAMES_PER_RUN, convolver->hop);
    const Signal signal = pp_feed_signal(feed);
    float *scratch = filtering->workspace->scratch.data;

    *peak = 0;
    for (size_t first = feed->stretch.first; first < feed->stretch.end; first += run) {
        if (!pp_keep_going(filtering->recipe->stop, error))
            return false;

        const size_t count = MIN(run, feed->stretch.end - first);
        const Planes part = planes_at(to, (ptrdiff_t)first);
        *peak = fmaxf(*peak, pp_convolve(convolver, signal, (ptrdiff_t)first, count, part, scratch));

        const uint64_t source_frames = filtering->source->pcm.frames;
        hash_up_to(filtering, (size_t)(source_frames * (first + count) / filtered->frames));
    }
    return true;
}

static float peak_of(const Kernels *kernels, Planes planes, Stretch stretch)
{
    const size_t count = stretch.end - stretch.first;
    const float left = kernels->peak(planes.left + stretch.first, count);
    if (!planes.right)
        return left;
    return fmaxf(left, kernels->peak(planes.right + stretch.first, count));
}

/* The output's step if this track sets the scale, which is the finest it can be. It is taken down to a coarse grid,
 * because the peak's last bits differ between instruction sets. */
static double finest_lsb(float peak)
{
    return exp2(floor(4 * log2(fmax(peak, 1e-20))) / 4) / DITHER_PEAK;
}

/* Checking a loop filters the audio around its points again, with other rounding. Where little else is left of the
 * sound, that can pass the peak by more than the half step that the dither has room for. */
static void cover_loop_points(const Filtering *filtering, const Feed *feed, Planes audio, float *peak)
{
    for (size_t i = 0; i < filtering->loops.count; i++) {
        const pipeprep_loop loop = pp_map_loop(feed->map, filtering->loops.items[i]);
        const size_t points[] = {loop.start, (size_t)loop.end + 1};

        for (size_t k = 0; k < COUNT_OF(points); k++) {
            const size_t first = MAX(points[k], feed->stretch.first + LISTEN_REACH) - LISTEN_REACH;
            const Stretch around = {first, MIN(points[k] + LISTEN_REACH, feed->stretch.end)};
            const float found = peak_of(filtering->kernels, audio, around);
            if (found > *peak * (1 + 0.5 / DITHER_PEAK))
                *peak = found;
        }
    }
}

/* Updates `peak` if the audio changes. */
static bool mend_loops(Filtering *filtering, Feed *feed, Planes audio, float *peak, Error *error)
{
    const Filtered *filtered = filtering->filtered;
    const Listener listener = {
        .design = filtered->design,
        .probe = &filtered->design->portable,
        .scratch = filtering->workspace->scratch.data,
        .is_pair = feed->track.is_pair,
        .lsb = finest_lsb(*peak),
    };
    const LoopJob job = {
        .listener = listener,
        .feed = feed,
        .filtered = audio,
        .loops = &filtering->loops,
        .room = &filtering->workspace->loops,
        .warnings = filtering->source->warnings,
        .stop = filtering->recipe->stop,
    };

    /* Mending writes beyond the piece's start, where the piece before it has been finished. */
    float kept[2][LISTEN_REACH];
    const Planes kept_planes = {kept[0], kept[1]};
    const Planes margin = planes_at(audio, (ptrdiff_t)feed->stretch.first - LISTEN_REACH);
    if (feed->stretch.first > 0)
        planes_copy(kept_planes, margin, LISTEN_REACH);

    bool changed;
    if (!pp_mend_loops(&job, &changed, error))
        return false;

    if (feed->stretch.first > 0)
        planes_copy(margin, kept_planes, LISTEN_REACH);
    if (!changed) {
        cover_loop_points(filtering, feed, audio, peak);
        return true;
    }

    *peak = peak_of(filtering->kernels, audio, feed->stretch);
    if (filtered->sections.loops.count > filtered->sections.stated_loop_count)
        filtering->is_sectioned = true;
    return true;
}

static bool filter_track(Filtering *filtering, Stretch piece, unsigned channel, size_t extent, Error *error)
{
    Filtered *filtered = filtering->filtered;
    Workspace *workspace = filtering->workspace;
    const Track track = pp_track(filtering->kernels, &filtering->source->pcm, channel, piece);
    Feed feed;
    if (!pp_feed_init(&feed, track, filtered->resampler, &filtered->map, extent, &workspace->edges,
                      &workspace->resampled, error))
        return false;

    const Planes audio = filtered_planes(filtered, channel);
    float peak;
    if (!convolve(filtering, &feed, audio, &peak, error))
        return false;
    if (!mend_loops(filtering, &feed, audio, &peak, error))
        return false;

    filtered->tag.peak = fmax(filtered->tag.peak, peak);
    return true;
}

static bool filter_piece(Filtering *filtering, Stretch piece, Error *error)
{
    const Filtered *filtered = filtering->filtered;
    if (!gather_loops(filtering, piece, error))
        return false;

    const Sections *sections = &filtered->sections;
    const size_t extent = extent_for(filtered, piece, filtering->loops.items, filtering->loops.count);
    if (extent != extent_for(filtered, piece, sections->loops.items, sections->stated_loop_count))
        filtering->is_sectioned = true;

    for (unsigned channel = 0; channel < filtered->channels; channel += 2)
        if (!filter_track(filtering, piece, channel, extent, error))
            return false;
    return true;
}

static void make_silent(Filtered *filtered, Stretch silence)
{
    filtered->silence = silence;
    for (unsigned channel = 0; channel < filtered->channels; channel += 2) {
        const Planes audio = filtered_planes(filtered, channel);
        planes_clear(planes_at(audio, (ptrdiff_t)silence.first), silence.end - silence.first);
    }
}

static bool filter_sounding_file(Filtering *filtering, Error *error)
{
    Filtered *filtered = filtering->filtered;
    const size_t source_frames = filtering->source->pcm.frames;
    for (size_t i = 0; i < pp_piece_count(filtered); i++)
        if (!filter_piece(filtering, pp_piece(filtered, source_frames, i), error))
            return false;

    const bool filter_spreads = filtered->design->pair.reach > 0;
    if (pp_piece_count(filtered) > 1 && filter_spreads)
        filtering->is_sectioned = true;

    /* Normalised or dithered, a silent attack would become a real one to GrandOrgue. */
    const Stretch silent_attack = filtered->sections.silent_attack;
    if (silent_attack.end > 0) {
        make_silent(filtered, map_stretch(&filtered->map, silent_attack));
        filtering->is_sectioned = true;
    }
    return true;
}

/* A placeholder keeps its few steps of noise where it can. A new rate has no frames to copy them to, and --snr may
 * raise the pipe's gain, which would make them heard. */
static void copy_placeholder(const Filtering *filtering)
{
    Filtered *filtered = filtering->filtered;
    if (filtered->resampler || filtering->recipe->settings.snr_db != 0) {
        make_silent(filtered, (Stretch){0, filtered->frames});
        return;
    }

    for (unsigned channel = 0; channel < filtered->channels; channel += 2) {
        const Planes to = filtered_planes(filtered, channel);
        filtering->kernels->unpack(&filtering->source->pcm, channel, 0, filtered->frames, to.left, to.right);
    }
}

bool pp_filter_audio(const Recipe *recipe, Workspace *workspace, const Source *source, Filtered *filtered,
                     bool *is_sectioned, Error *error)
{
    if (!reserve_memory(workspace, filtered, error))
        return false;
    filtered->silence = (Stretch){0};

    const Kernels *kernels = recipe->converter->kernels;
    Filtering filtering = {
        .recipe = recipe, .kernels = kernels, .workspace = workspace, .source = source, .filtered = filtered};
    kernels->hash_begin(&filtering.hasher);

    const FloatMode mode = flush_denormals();
    bool ok = true;
    if (filtered->sections.is_placeholder)
        copy_placeholder(&filtering);
    else
        ok = filter_sounding_file(&filtering, error);
    restore_float_mode(mode);

    free(filtering.loops.items);
    if (!ok)
        return false;

    hash_up_to(&filtering, source->hashed.frames);
    filtered->audio_hash = kernels->hash_end(&filtering.hasher);
    *is_sectioned = filtering.is_sectioned;
    return true;
}
