#include "sample/recipe.h"

Recipe pp_recipe(Converter *converter, Player player, const Usage *usage, const atomic_bool *stop)
{
    const Settings settings = {
        .player = player,
        .limit = converter->limit,
        .taps_hash = player == PLAYER_CUSTOM ? converter->custom_hash : 0,
        .seed = converter->seed,
        .cpu = converter->kernels->level,
        .keep_level = converter->keep_level,
        .snr_db = converter->snr_db,
        .rate = converter->rate,
        .auto_rate = converter->auto_rate,
    };

    const Encoder *encoder = pp_encoder_for(converter->format);
    return (Recipe){.converter = converter, .settings = settings, .encoder = encoder, .usage = usage, .stop = stop};
}

static uint64_t bits_of(double value)
{
    return le64((const uint8_t *)&value);
}

/* Mixes more bytes into a hash. No bytes leave it as it was. */
static uint64_t mix(const Recipe *recipe, uint64_t hash, const void *data, size_t size)
{
    if (size == 0)
        return hash;
    return recipe->converter->kernels->hash((Bytes){data, size}, hash);
}

static uint64_t mix_passages(const Recipe *recipe, uint64_t hash)
{
    for (size_t i = 0; i < recipe->usage->passages.count; i++) {
        const Passage *passage = &recipe->usage->passages.items[i];
        const uint32_t fields[] = {passage->kind,     passage->start,      passage->end,     passage->needs_loop,
                                   passage->may_loop, passage->loop_start, passage->loop_end};
        hash = mix(recipe, hash, fields, sizeof fields);
    }
    return hash;
}

static uint64_t mix_sections(const Recipe *recipe, uint64_t hash, const Sections *sections)
{
    const uint64_t counts[] = {sections->loops.count, sections->edges.count, sections->silent_attack.first,
                               sections->silent_attack.end};
    hash = mix(recipe, hash, counts, sizeof counts);
    hash = mix(recipe, hash, sections->loops.items, sections->loops.count * sizeof(pipeprep_loop));
    return mix(recipe, hash, sections->edges.items, sections->edges.count * sizeof(uint32_t));
}

/* Outputs of release 0.1.0 must stay up to date. So what it did not know of is mixed in only where it is used. */
uint64_t pp_settings_hash(const Recipe *recipe, const Sections *sections)
{
    const Settings *settings = &recipe->settings;
    const uint64_t version_1[] = {
        SIGNAL_PATH_REVISION,
        settings->player,
        settings->taps_hash,
        bits_of(settings->limit.highpass.hz),
        settings->limit.highpass.order,
        bits_of(settings->limit.lowpass.hz),
        settings->limit.lowpass.order,
        settings->seed,
        settings->keep_level ? TAG_LEVEL_KEPT : 0,
        settings->cpu,
    };
    uint64_t hash = mix(recipe, 0, version_1, sizeof version_1);

    const Usage *usage = recipe->usage;
    if (usage)
        hash = mix(recipe, hash, usage->loops.items, usage->loops.count * sizeof(pipeprep_loop));
    if (sections)
        hash = mix_sections(recipe, hash, sections);
    if (!settings_need_version_2(settings))
        return hash;

    const uint64_t version_2[] = {bits_of(settings->snr_db), settings->rate, settings->auto_rate};
    hash = mix(recipe, hash, version_2, sizeof version_2);
    if (!usage)
        return hash;

    hash = mix_passages(recipe, hash);
    return mix(recipe, hash, usage->crossfades.items, usage->crossfades.count * sizeof(Crossfade));
}

/* A file is hashed in three parts, so that one pass over the audio serves both --update and the dither's seed. */
static uint64_t hash_around_audio(const Kernels *kernels, const Source *source, Bytes file, uint64_t stored_hash)
{
    const size_t start = (size_t)(source->stored.data - file.data);
    const uint64_t with_head = kernels->hash(bytes_slice(file, 0, start), stored_hash);
    return kernels->hash(bytes_from(file, start + source->stored.size), with_head);
}

uint64_t pp_source_hash(const Kernels *kernels, const Source *source, Bytes file)
{
    return hash_around_audio(kernels, source, file, kernels->hash(source->stored, 0));
}

uint64_t pp_source_hash_from(const Kernels *kernels, const Source *source, Bytes file, uint64_t audio_hash)
{
    if (source->hashed.bytes != source->stored.data)
        return pp_source_hash(kernels, source, file);
    return hash_around_audio(kernels, source, file, audio_hash);
}

void pp_workspace_free(Workspace *workspace)
{
    Block *blocks[] = {&workspace->decoded, &workspace->resampled, &workspace->scratch,  &workspace->edges,
                       &workspace->loops,   &workspace->staging,   &workspace->unpacked, &workspace->existing};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        pp_block_free(blocks[i]);
}

void pp_filtered_free(Filtered *filtered)
{
    pp_block_free(&filtered->audio);
    pp_sections_free(&filtered->sections);
    pp_frame_map_free(&filtered->map);
    pp_layout_free(&filtered->layout);
    *filtered = (Filtered){0};
}
