#include "sample/prepare.h"

#include "dsp/denormals.h"
#include "dsp/dither.h"
#include "sample/loops.h"

#include <math.h>

/* Raised whenever a change to the signal path should make --update convert again. */
enum { SIGNAL_PATH_REVISION = 1 };
enum { FRAMES_PER_RUN = 32768, VECTOR_FLOATS = 16 };

#define PLACEHOLDER_PEAK (4 / 32768.0f)

void pp_workspace_free(Workspace *workspace)
{
    Block *blocks[] = {&workspace->decoded, &workspace->scratch, &workspace->edges,
                       &workspace->loops,   &workspace->staging, &workspace->existing};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        pp_block_free(blocks[i]);
}

void pp_prepared_free(Prepared *prepared)
{
    pp_block_free(&prepared->audio);
    pp_layout_free(&prepared->layout);
    free(prepared->loops.items);
    *prepared = (Prepared){0};
}

Recipe pp_default_recipe(Converter *converter)
{
    return (Recipe){.converter = converter, .player = converter->player, .limit = converter->limit};
}

static uint64_t bits_of(double value)
{
    return le64((const uint8_t *)&value);
}

uint64_t pp_settings_hash(const Recipe *recipe, const Tag *tag)
{
    const Kernels *kernels = recipe->converter->kernels;
    const uint64_t settings[] = {SIGNAL_PATH_REVISION,
                                 tag->player,
                                 tag->taps_hash,
                                 bits_of(tag->limit.highpass.hz),
                                 tag->limit.highpass.order,
                                 bits_of(tag->limit.lowpass.hz),
                                 tag->limit.lowpass.order,
                                 tag->seed,
                                 tag->flags & TAG_LEVEL_KEPT,
                                 tag->cpu};
    const Bytes loops = {(const uint8_t *)recipe->extra_loops, recipe->extra_loop_count * sizeof(pipeprep_loop)};
    const uint64_t hash = kernels->hash((Bytes){(const uint8_t *)settings, sizeof settings}, 0);
    return loops.size ? kernels->hash(loops, hash) : hash;
}

Tag pp_recipe_tag(const Recipe *recipe)
{
    const Converter *converter = recipe->converter;
    Tag tag = {.flags = converter->keep_level ? TAG_LEVEL_KEPT : 0,
               .taps_hash = recipe->player == PLAYER_CUSTOM ? converter->custom_hash : 0,
               .seed = converter->seed,
               .limit = recipe->limit,
               .player = recipe->player,
               .cpu = converter->kernels->level};
    tag.settings_hash = pp_settings_hash(recipe, &tag);
    return tag;
}

/* A file is hashed in three parts, so that one pass over the audio serves both --update and the dither's seed. */
static uint64_t hash_around(const Kernels *kernels, const Source *source, Bytes file, uint64_t stored_hash)
{
    const size_t start = (size_t)(source->stored.data - file.data);
    const uint64_t with_head = kernels->hash(bytes_slice(file, 0, start), stored_hash);
    return kernels->hash(bytes_from(file, start + source->stored.size), with_head);
}

uint64_t pp_source_hash(const Kernels *kernels, const Source *source, Bytes file)
{
    return hash_around(kernels, source, file, kernels->hash(source->stored, 0));
}

bool pp_is_placeholder(const Kernels *kernels, const Pcm *pcm)
{
    const Pcm flat = {pcm->bytes, pcm->frames * pcm->channels, 1, pcm->encoding};
    float samples[1024];
    for (size_t first = 0; first < flat.frames; first += COUNT_OF(samples)) {
        const size_t count = MIN(flat.frames - first, COUNT_OF(samples));
        kernels->unpack(&flat, 0, first, count, samples, NULL);
        if (kernels->peak(samples, count) > PLACEHOLDER_PEAK)
            return false;
    }
    return true;
}

static bool add_loop(Prepared *prepared, pipeprep_loop loop, const char *origin, Warnings *warnings, Error *error)
{
    const pipeprep_loop given = loop;
    if (!loop_fits(&loop, prepared->frames)) {
        pp_warn(warnings,
                "the %s from frame %u to %u does not lie within the %zu frames; it is kept as it is, and "
                "ignored by the filter",
                origin, given.start, given.end, prepared->frames);
        return true;
    }
    for (size_t i = 0; i < prepared->loops.count; i++)
        if (prepared->loops.items[i].start == loop.start && prepared->loops.items[i].end == loop.end)
            return true;
    /* Only a forward loop has a jump. One that turns round, or runs backwards, is left to the straight filter. */
    return loop.type != LOOP_FORWARD || PUSH(prepared->loops, loop) || FAIL_MEMORY(error);
}

static bool gather_loops(const Recipe *recipe, const Source *source, Prepared *prepared, Error *error)
{
    Markers markers = {0};
    bool ok = pp_markers_read(source, &markers, error);
    const pipeprep_loop whole = {0, (uint32_t)prepared->frames - 1, LOOP_FORWARD};
    const pipeprep_loop first = markers.loops.count ? markers.loops.items[0] : whole;
    prepared->loops.count = 0;
    for (size_t i = 0; ok && i < markers.loops.count; i++)
        ok = add_loop(prepared, markers.loops.items[i], "loop", source->warnings, error);
    for (size_t i = 0; ok && i < recipe->extra_loop_count; i++) {
        pipeprep_loop loop = recipe->extra_loops[i];
        loop.start = loop.start == LOOP_POINT_FROM_FILE ? first.start : loop.start;
        loop.end = loop.end == LOOP_POINT_FROM_FILE ? first.end : loop.end;
        ok = add_loop(prepared, loop, "definition's loop", source->warnings, error);
    }
    pp_markers_free(&markers);
    return ok;
}

static bool reserve_memory(Workspace *workspace, Prepared *prepared, Error *error)
{
    const Design *design = prepared->design;
    const size_t scratch = MAX(
        MAX(pp_convolver_scratch(&design->quick.filter), pp_convolver_scratch(&design->quick.player)),
        MAX(pp_convolver_scratch(&design->pair), prepared->channels % 2 ? pp_convolver_scratch(&design->single) : 0));
    prepared->stride = round_up(prepared->frames + 2 * (size_t)LISTEN_REACH, VECTOR_FLOATS);
    return pp_block_reserve(&workspace->scratch, scratch * sizeof(float), error) &&
           pp_block_reserve(&prepared->audio, (uint64_t)prepared->stride * prepared->channels * sizeof(float), error);
}

/* Listening at a loop point near the file's edge needs the filtered audio beyond it too. */
static size_t continuation_extent(const Prepared *prepared)
{
    const size_t reach = prepared->design->pair.reach;
    for (size_t i = 0; reach && i < prepared->loops.count; i++)
        if (prepared->loops.items[i].start < LISTEN_REACH ||
            prepared->frames - prepared->loops.items[i].end <= LISTEN_REACH)
            return reach + LISTEN_REACH;
    return reach;
}

/* The audio is hashed along with the first track, a run at a time, while the cache still has it. */
static bool convolve_track(const Recipe *recipe, const Track *track, Prepared *prepared, float *scratch, float *peak,
                           Error *error)
{
    const Kernels *kernels = track->kernels;
    const Convolver *convolver = track->is_pair ? &prepared->design->pair : &prepared->design->single;
    const size_t run = round_up(FRAMES_PER_RUN, convolver->hop);
    const size_t frame_size = prepared->channels * pcm_width(track->pcm->encoding);
    Hasher hasher;
    kernels->hash_begin(&hasher);
    *peak = 0;
    for (size_t first = 0; first < prepared->frames; first += run) {
        if (!pp_keep_going(recipe->stop, error))
            return false;
        const Planes to = planes_at(prepared_planes(prepared, track->channel), (ptrdiff_t)first);
        const size_t count = MIN(run, prepared->frames - first);
        *peak = fmaxf(*peak, pp_convolve(convolver, track_signal(track), (ptrdiff_t)first, count, to, scratch));
        if (track->channel == 0)
            kernels->hash_add(&hasher, bytes_slice(pcm_bytes(track->pcm), first * frame_size, count * frame_size));
    }
    prepared->audio_hash = track->channel == 0 ? kernels->hash_end(&hasher) : prepared->audio_hash;
    return true;
}

/* The output's step if this track sets the scale, which is the finest it can be. It is taken down to a coarse grid,
 * because the peak's last bits differ between levels. */
static double finest_lsb(float peak)
{
    return exp2(floor(4 * log2(fmax(peak, 1e-20))) / 4) / DITHER_PEAK;
}

static bool filter_track(const Recipe *recipe, Workspace *workspace, const Source *source, unsigned channel,
                         Prepared *prepared, Error *error)
{
    const Kernels *kernels = recipe->converter->kernels;
    const Planes filtered = prepared_planes(prepared, channel);
    Track track;
    float peak;
    bool changed;
    if (!pp_track_init(&track, kernels, &source->pcm, channel, continuation_extent(prepared), &workspace->edges,
                       error) ||
        !convolve_track(recipe, &track, prepared, workspace->scratch.data, &peak, error))
        return false;
    const LoopJob job = {.listener = {prepared->design, &prepared->design->portable, workspace->scratch.data,
                                      track.is_pair, finest_lsb(peak)},
                         .track = &track,
                         .filtered = filtered,
                         .loops = &prepared->loops,
                         .room = &workspace->loops,
                         .warnings = source->warnings,
                         .stop = recipe->stop};
    if (!pp_mend_loops(&job, &changed, error))
        return false;
    if (changed)
        peak = fmaxf(kernels->peak(filtered.left, prepared->frames),
                     filtered.right ? kernels->peak(filtered.right, prepared->frames) : 0);
    prepared->tag.peak = fmax(prepared->tag.peak, peak);
    return true;
}

static bool filter_audio(const Recipe *recipe, Workspace *workspace, const Source *source, Prepared *prepared,
                         Error *error)
{
    const Kernels *kernels = recipe->converter->kernels;
    const bool placeholder = pp_is_placeholder(kernels, &source->pcm);
    prepared->tag.flags |= placeholder ? TAG_PLACEHOLDER : 0;
    if (placeholder)
        prepared->audio_hash = kernels->hash(pcm_bytes(&source->pcm), 0);
    const FloatMode mode = flush_denormals();
    bool ok = true;
    for (unsigned channel = 0; ok && channel < prepared->channels; channel += 2) {
        const Planes planes = prepared_planes(prepared, channel);
        if (placeholder)
            kernels->unpack(&source->pcm, channel, 0, prepared->frames, planes.left, planes.right);
        else
            ok = filter_track(recipe, workspace, source, channel, prepared, error);
    }
    restore_float_mode(mode);
    return ok;
}

static bool begin(const Recipe *recipe, const Source *source, Prepared *prepared, Error *error)
{
    if (source->tag.data)
        return FAIL_FORMAT(error, "already converted: it has a 'ppsc' chunk; convert its source instead");
    prepared->frames = source->pcm.frames;
    prepared->channels = source->pcm.channels;
    prepared->rate = source->rate;
    prepared->tag = pp_recipe_tag(recipe);
    prepared->design = pp_converter_design(recipe->converter, recipe->player, &recipe->limit, source->rate,
                                           prepared->channels % 2, error);
    if (prepared->design && prepared->design->filter.warning)
        pp_warn(source->warnings, "%s", prepared->design->filter.warning);
    pp_layout_free(&prepared->layout);
    return prepared->design && pp_layout_build(&prepared->layout, source, CHUNK_HEADER + TAG_SIZE, error);
}

bool pp_prepare(const Recipe *recipe, Workspace *workspace, Source *source, Bytes file, Prepared *prepared,
                Error *error)
{
    if (!pp_source_decode(source, &workspace->decoded, recipe->stop, error) ||
        !begin(recipe, source, prepared, error) || !gather_loops(recipe, source, prepared, error) ||
        !reserve_memory(workspace, prepared, error) || !filter_audio(recipe, workspace, source, prepared, error))
        return false;
    const Kernels *kernels = recipe->converter->kernels;
    prepared->tag.source_hash = source->pcm.bytes == source->stored.data
                                    ? hash_around(kernels, source, file, prepared->audio_hash)
                                    : pp_source_hash(kernels, source, file);
    return warnings_ok(source->warnings, error);
}
