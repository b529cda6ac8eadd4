#include "sample/stages.h"

#include "audio/decode.h"
#include "resample/positions.h"
#include "resample/tuning.h"
#include "sample/dithering.h"
#include "sample/filtering/auto_rate.h"
#include "sample/filtering/filtering.h"
#include "sample/playable.h"

#include <math.h>

bool pp_read_and_filter(const Recipe *recipe, Workspace *workspace, Bytes file, Filtered *filtered, Warnings *warnings,
                        Error *error)
{
    Source source;
    bool ok = pp_read(recipe, workspace, file, &source, warnings, error);
    if (ok)
        ok = pp_filter(recipe, workspace, &source, file, filtered, error);
    pp_source_close(&source);
    return ok;
}

bool pp_dither_and_write(const Recipe *recipe, Workspace *workspace, const Filtered *filtered, double scale, Sink sink,
                         Error *error)
{
    Sink wav;
    if (!recipe->encoder->begin(sink, &wav, error))
        return false;

    const bool is_whole = pp_dither_to_wav(recipe, workspace, filtered, scale, wav, error);
    return recipe->encoder->finish(wav, is_whole, error);
}

bool pp_read(const Recipe *recipe, Workspace *workspace, Bytes file, Source *source, Warnings *warnings, Error *error)
{
    if (!pp_source_open(source, file, warnings, error))
        return false;
    if (source->tag.data)
        return FAIL_FORMAT(error, "already converted: it has a 'ppsc' chunk; convert its source instead");

    if (recipe->converter->kernels->level == PIPEPREP_CPU_SCALAR)
        return pp_source_decode_by_reference(source, &workspace->decoded, recipe->stop, error);
    return pp_source_decode(source, &workspace->decoded, recipe->stop, error);
}

/* Only --snr and --rate auto need it. */
static bool measure_source(const Recipe *recipe, Workspace *workspace, const Source *source, Loudness *loudness,
                           Error *error)
{
    *loudness = (Loudness){0};
    if (recipe->settings.snr_db == 0 && !recipe->settings.auto_rate)
        return true;

    const Kernels *kernels = recipe->converter->kernels;
    return pp_measure_loudness(kernels, &source->pcm, 1, source->rate, &workspace->scratch, loudness, error);
}

static bool map_to_new_rate(const Recipe *recipe, Workspace *workspace, const Recording *recording, FrameMap *map,
                            Error *error)
{
    uint32_t new_rate = recipe->settings.rate ? recipe->settings.rate : recording->rate;
    if (recipe->settings.auto_rate && !pp_auto_rate(recipe, workspace, recording, &new_rate, error))
        return false;

    if (!pp_map_sections(map, recording->sections, recording->rate, new_rate, recording->pcm->frames, error))
        return false;
    return pp_check_stays_playable(map, recording->sections, error);
}

/* Sets the output's shape. If the rate changes, it also moves the positions in the source's chunks. */
static bool choose_rate(const Recipe *recipe, Workspace *workspace, Source *source, Loudness loudness,
                        Filtered *filtered, Error *error)
{
    const Loops *loops = &filtered->sections.every_loop;
    const Recording recording = {&source->pcm, source->rate, loudness, &filtered->sections};
    FrameMap *map = &filtered->map;
    pp_frame_map_free(map);
    if (!map_to_new_rate(recipe, workspace, &recording, map, error))
        return false;

    filtered->channels = source->pcm.channels;
    filtered->frames = source->pcm.frames;
    filtered->rate = source->rate;
    filtered->resampler = NULL;
    if (frame_map_is_identity(map))
        return true;

    filtered->frames = map->new_frames;
    filtered->rate = map->new_rate;
    filtered->resampler = pp_converter_resampler(recipe->converter, map->rate, map->new_rate, error);
    if (!filtered->resampler)
        return false;

    if (!filtered->sections.is_placeholder)
        pp_warn_about_tuning(map, loops->items, loops->count, source->warnings);
    return pp_move_positions(source, map, error);
}

static bool choose_filter(const Recipe *recipe, Filtered *filtered, Warnings *warnings, Error *error)
{
    const Settings *settings = &recipe->settings;
    const bool has_lone_channel = filtered->channels % 2 == 1;
    filtered->design = pp_converter_design(recipe->converter, settings->player, &settings->limit, filtered->rate,
                                           has_lone_channel, error);
    if (!filtered->design)
        return false;

    if (filtered->design->filter.warning)
        pp_warn(warnings, "%s", filtered->design->filter.warning);
    return true;
}

static bool lay_out_file(const Recipe *recipe, const Source *source, Filtered *filtered, Error *error)
{
    Source reshaped = *source;
    reshaped.rate = filtered->rate;
    reshaped.pcm.frames = filtered->frames;

    pp_layout_free(&filtered->layout);
    return pp_layout_build(&filtered->layout, &reshaped, pp_tag_size(&recipe->settings, &filtered->map), error);
}

/* The level for --snr is the source's, because the filter only makes up for what the player will take away. Where the
 * options cut the band on purpose, what is left of the sound counts. */
static bool measure_level(const Recipe *recipe, Workspace *workspace, Loudness loudness, Filtered *filtered,
                          Error *error)
{
    const Settings *settings = &recipe->settings;
    if (settings->snr_db == 0)
        return true;

    filtered->tag.level = sqrt(loudness.loudest);
    const bool loses_treble = settings->rate != 0 && settings->rate < filtered->map.rate;
    if (!loses_treble && !band_is_limited(&settings->limit))
        return true;

    Pcm channels[PIPEPREP_MAX_CHANNELS];
    for (unsigned i = 0; i < filtered->channels; i++)
        channels[i] = (Pcm){(const uint8_t *)filtered_planes(filtered, i).left, filtered->frames, 1, PCM_F32};

    Loudness remaining;
    if (!pp_measure_loudness(recipe->converter->kernels, channels, filtered->channels, filtered->rate,
                             &workspace->edges, &remaining, error))
        return false;

    filtered->tag.level = fmin(filtered->tag.level, sqrt(remaining.loudest));
    return true;
}

static void finish_tag(const Recipe *recipe, const Source *source, Bytes file, bool is_sectioned, Filtered *filtered)
{
    Tag *tag = &filtered->tag;
    tag->rate = filtered->rate;
    if (filtered->sections.is_placeholder)
        tag->flags |= TAG_PLACEHOLDER;

    /* The hash of version 2 always covers the definitions' positions, and so the sections that follow from them. */
    if (is_sectioned && !settings_need_version_2(&recipe->settings))
        tag->flags |= TAG_SECTIONED;

    tag->settings_hash = pp_settings_hash(recipe, tag->flags & TAG_SECTIONED ? &filtered->sections : NULL);
    tag->source_hash = pp_source_hash_from(recipe->converter->kernels, source, file, filtered->audio_hash);
}

bool pp_filter(const Recipe *recipe, Workspace *workspace, Source *source, Bytes file, Filtered *filtered, Error *error)
{
    filtered->tag = (Tag){.settings = recipe->settings};
    if (!pp_find_sections(recipe->converter->kernels, source, recipe->usage, &filtered->sections, error))
        return false;

    Loudness loudness;
    if (!measure_source(recipe, workspace, source, &loudness, error))
        return false;

    if (!choose_rate(recipe, workspace, source, loudness, filtered, error))
        return false;
    if (!choose_filter(recipe, filtered, source->warnings, error))
        return false;
    if (!lay_out_file(recipe, source, filtered, error))
        return false;

    bool is_sectioned;
    if (!pp_filter_audio(recipe, workspace, source, filtered, &is_sectioned, error))
        return false;
    if (!measure_level(recipe, workspace, loudness, filtered, error))
        return false;

    finish_tag(recipe, source, file, is_sectioned, filtered);
    return warnings_ok(source->warnings, error);
}

uint64_t pp_wav_size(const Filtered *filtered)
{
    const uint64_t audio = (uint64_t)filtered->frames * filtered->channels * sizeof(int16_t);
    const size_t tag = pp_tag_size(&filtered->tag.settings, &filtered->map);
    return filtered->layout.head.size + audio + filtered->layout.tail.size + tag;
}

uint64_t pp_memory_needed(const Recipe *recipe, uint64_t frames, unsigned channels, uint32_t rate,
                          uint64_t decoded_size)
{
    /* The scratch space grows with the filter, and a band limit or the user's taps can make that very long. */
    enum { SCRATCH = 2 << 20, SCRATCH_FOR_LONG_FILTER = 32 << 20 };

    const Settings *settings = &recipe->settings;
    const bool may_be_long = band_is_limited(&settings->limit) || settings->player == PLAYER_CUSTOM;
    const uint64_t scratch = may_be_long ? SCRATCH_FOR_LONG_FILTER : SCRATCH;

    if (recipe->converter->kernels->level == PIPEPREP_CPU_SCALAR)
        decoded_size += frames * channels * sizeof(float);

    uint64_t new_frames = frames;
    if (settings->rate != 0 && rate != 0)
        new_frames = frames * settings->rate / rate + 1;

    const uint64_t audio = (new_frames + 2 * (uint64_t)LISTEN_REACH) * channels * sizeof(float);
    return decoded_size + audio + scratch;
}
