#include "sample/sample.h"

#include "audio/decode.h"
#include "base/sized.h"
#include "sample/stages.h"
#include "sample/stored.h"

#include <math.h>

static bool read_input(void *file, uint64_t at, void *to, size_t size, Error *error)
{
    return pp_input_read(file, at, to, size, error);
}

bool pp_read_sample_file(const char *path, Block *room, Bytes *content, const atomic_bool *stop, Error *error)
{
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return false;

    const bool ok = pp_read_sample(read_input, &file, file.info.size, room, stop, error);
    *content = (Bytes){room->data, (size_t)file.info.size};
    pp_input_close(&file);
    return ok;
}

static float peak_of(const Pcm *pcm)
{
    const Kernels *kernels = pp_kernels(PIPEPREP_CPU_BEST);
    const Pcm flat = {pcm->bytes, pcm->frames * pcm->channels, 1, pcm->encoding};
    float peak = 0;

    float samples[1024];
    for (size_t first = 0; first < flat.frames; first += COUNT_OF(samples)) {
        const size_t count = MIN(flat.frames - first, COUNT_OF(samples));
        kernels->unpack(&flat, 0, first, count, samples, NULL);
        peak = fmaxf(peak, kernels->peak(samples, count));
    }
    return peak;
}

static bool describe_conversion(Sample *sample, Bytes tag_body, Error *error)
{
    FrameMap map;
    if (!pp_tag_parse(tag_body, &sample->tag, &map, error))
        return false;

    pipeprep_sample_info *info = &sample->info;
    info->converted = true;
    info->scale = sample->tag.scale;
    info->filter = pp_player_name(sample->tag.settings.player);
    info->snr_db = sample->tag.settings.snr_db;
    if (!frame_map_is_identity(&map))
        info->source_rate = map.rate;

    pp_frame_map_free(&map);
    return true;
}

static bool describe(Sample *sample, const Source *source, Error *error)
{
    const Markers *markers = &sample->markers;
    if (!pp_markers_read(source, &sample->markers, error))
        return false;

    sample->info = (pipeprep_sample_info){
        .container = source->container,
        .encoding = source->encoding,
        .bits = source->bits,
        .channels = source->pcm.channels,
        .rate = source->rate,
        .frames = source->pcm.frames,
        .peak = peak_of(&source->pcm),
        .scale = 1,
        .has_pitch = markers->has_pitch,
        .pitch = markers->pitch,
        .loops = markers->loops.items,
        .loop_count = markers->loops.count,
        .cues = markers->cues.items,
        .cue_count = markers->cues.count,
        .source_rate = source->rate,
    };

    if (source->tag.data)
        return describe_conversion(sample, source->tag, error);
    return true;
}

static bool keep_audio(Sample *sample, const Source *source, Error *error)
{
    if (!source->tag.data || source->pcm.encoding != PCM_S16)
        return FAIL_FORMAT(error, "not a converted file: it is not 16-bit audio with a 'ppsc' chunk");

    const uint8_t *pcm = source->pcm.bytes;
    const bool is_in_image = pcm == source->stored.data;
    const bool is_aligned = (uintptr_t)pcm % sizeof(int16_t) == 0;
    if (!is_in_image || !is_aligned) {
        pp_append(&sample->pcm, pcm_bytes(&source->pcm));
        pcm = sample->pcm.data;
    }

    sample->info.pcm = (const int16_t *)pcm;
    return buffer_ok(&sample->pcm, error);
}

typedef enum { WITHOUT_AUDIO, WITH_AUDIO } Content;

/* Fills in the sample from a file, which must outlive the sample if its audio is kept. */
static bool read_back(Sample *sample, Bytes file, Content content, Workspace *workspace, const atomic_bool *stop,
                      Error *error)
{
    Source source;
    bool ok = pp_source_open(&source, file, &sample->warnings, error);
    if (ok)
        ok = pp_source_decode(&source, &workspace->decoded, stop, error);
    if (ok)
        ok = describe(sample, &source, error);
    if (ok && content == WITH_AUDIO)
        ok = keep_audio(sample, &source, error);

    pp_source_close(&source);
    return ok;
}

/* An output that another program has packed in a form of its own has no checksum that we could check. */
static bool warn_if_edited(Sample *sample, Bytes file, Workspace *workspace, const atomic_bool *stop, Error *error)
{
    if (!sample->info.converted || !pp_encoder_of(file))
        return true;

    Warnings repeated = {0};
    Stored stored;
    const bool is_intact = pp_stored_open(&stored, file, workspace, stop, &repeated, error);
    pp_stored_close(&stored);
    pp_warnings_free(&repeated);

    if (is_intact)
        return true;
    if (error->status != PIPEPREP_ERROR_FORMAT)
        return false;

    pp_warn(&sample->warnings, "changed since it was converted: %s", error->message);
    return true;
}

static Sample *new_sample(const char *origin, Error *error)
{
    Sample *sample = calloc(1, sizeof *sample);
    if (!sample) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }

    sample->encoder = &pp_wav_encoder;
    if (!origin)
        return sample;

    sample->origin = strdup(origin);
    if (!sample->origin) {
        free(sample);
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    return sample;
}

/* Returns the sample, or frees it and returns NULL. */
static Sample *finish_sample(Sample *sample, bool ok, Error *error)
{
    if (!ok || !warnings_ok(&sample->warnings, error)) {
        pipeprep_sample_free(sample);
        return NULL;
    }

    sample->info.warnings = (const char *const *)sample->warnings.lines.items;
    sample->info.warning_count = sample->warnings.lines.count;
    return sample;
}

/* The image is a plain WAV, because the caller wants its audio. The recipe's format waits until it is saved. */
static bool normalise_dither_and_write(Sample *sample, const Recipe *recipe, Workspace *workspace,
                                       const Filtered *filtered, Error *error)
{
    const double scale = pp_normalise_alone(&filtered->tag);
    pp_warn_about_scale(&filtered->tag, scale, &sample->warnings);

    Recipe as_wav = *recipe;
    as_wav.encoder = &pp_wav_encoder;
    sample->encoder = recipe->encoder;
    pp_buffer_reserve(&sample->image, (size_t)pp_wav_size(filtered));
    if (!pp_dither_and_write(&as_wav, workspace, filtered, scale, pp_buffer_sink(&sample->image), error))
        return false;

    return read_back(sample, buffer_bytes(&sample->image), WITH_AUDIO, workspace, recipe->stop, error);
}

/* The whole conversion of one sample. */
Sample *pp_sample_convert(const Recipe *recipe, Workspace *workspace, Filtered *filtered, Bytes file,
                          const char *origin, Error *error)
{
    Sample *sample = new_sample(origin, error);
    if (!sample)
        return NULL;

    bool ok = pp_read_and_filter(recipe, workspace, file, filtered, &sample->warnings, error);
    if (ok)
        ok = normalise_dither_and_write(sample, recipe, workspace, filtered, error);
    return finish_sample(sample, ok, error);
}

Sample *pp_sample_inspect(Workspace *workspace, Bytes file, const atomic_bool *stop, Error *error)
{
    Sample *sample = new_sample(NULL, error);
    if (!sample)
        return NULL;

    bool ok = read_back(sample, file, WITHOUT_AUDIO, workspace, stop, error);
    if (ok)
        ok = warn_if_edited(sample, file, workspace, stop, error);
    return finish_sample(sample, ok, error);
}

static Sample *sample_from_output(Workspace *workspace, Bytes file, const char *origin, Error *error)
{
    Sample *sample = new_sample(origin, error);
    if (!sample)
        return NULL;

    pp_append(&sample->image, file);
    bool ok = buffer_ok(&sample->image, error);
    if (ok)
        ok = read_back(sample, buffer_bytes(&sample->image), WITH_AUDIO, workspace, NULL, error);
    if (ok)
        ok = warn_if_edited(sample, file, workspace, NULL, error);
    return finish_sample(sample, ok, error);
}

/* The memory of a public call that opens one file. */
typedef struct {
    Workspace workspace;
    Filtered filtered;
    Bytes file;
    Buffer origin; /* absolute, so that it survives a change of folder */
    Error cause;
} Opening;

static bool begin_opening(Opening *opening, const char *path)
{
    if (!pp_read_sample_file(path, &opening->workspace.existing, &opening->file, NULL, &opening->cause))
        return false;

    if (!pp_real_path(path, &opening->origin))
        pp_append_text(&opening->origin, path);
    return buffer_ok(&opening->origin, &opening->cause);
}

static pipeprep_status end_opening(Opening *opening, const Sample *sample, pipeprep_error *error)
{
    pp_buffer_free(&opening->origin);
    pp_filtered_free(&opening->filtered);
    pp_workspace_free(&opening->workspace);
    return pp_conclude(sample != NULL, &opening->cause, error);
}

pipeprep_status pipeprep_sample_load(Converter *converter, const char *path, Sample **sample, pipeprep_error *error)
{
    const Recipe recipe = pp_recipe(converter, converter->player, NULL, NULL);
    Opening opening = {0};
    *sample = NULL;

    if (begin_opening(&opening, path))
        *sample = pp_sample_convert(&recipe, &opening.workspace, &opening.filtered, opening.file,
                                    buffer_text(&opening.origin), &opening.cause);
    return end_opening(&opening, *sample, error);
}

pipeprep_status pipeprep_sample_read(const char *path, Sample **sample, pipeprep_error *error)
{
    Opening opening = {0};
    *sample = NULL;

    if (begin_opening(&opening, path))
        *sample = sample_from_output(&opening.workspace, opening.file, buffer_text(&opening.origin), &opening.cause);
    return end_opening(&opening, *sample, error);
}

pipeprep_status pipeprep_sample_inspect(const char *path, Sample **sample, pipeprep_error *error)
{
    Opening opening = {0};
    *sample = NULL;

    if (begin_opening(&opening, path))
        *sample = pp_sample_inspect(&opening.workspace, opening.file, NULL, &opening.cause);
    return end_opening(&opening, *sample, error);
}

static bool copy_audio_struct(pipeprep_audio *audio, const pipeprep_audio *given, Error *error)
{
    static const Field fields[] = {
        FIELD(pipeprep_audio, samples), FIELD(pipeprep_audio, frames),    FIELD(pipeprep_audio, channels),
        FIELD(pipeprep_audio, rate),    FIELD(pipeprep_audio, loops),     FIELD(pipeprep_audio, loop_count),
        FIELD(pipeprep_audio, cues),    FIELD(pipeprep_audio, cue_count), FIELD(pipeprep_audio, pitch),
    };
    if (!pp_copy_struct(audio, given, STRUCT_LAYOUT(pipeprep_audio, fields), error))
        return false;

    const bool lacks_loops = audio->loop_count > 0 && !audio->loops;
    const bool lacks_cues = audio->cue_count > 0 && !audio->cues;
    if (!audio->samples || lacks_loops || lacks_cues)
        return FAIL_USAGE(error, "the samples, loops or cues are NULL");
    if (!(audio->pitch >= 0 && audio->pitch < 128))
        return FAIL_USAGE(error, "the pitch is %g; it must be a MIDI note from 0 to below 128", audio->pitch);
    return true;
}

static bool read_callers_audio(Source *source, const pipeprep_audio *given, Workspace *workspace, Error *error)
{
    pipeprep_audio audio;
    if (!copy_audio_struct(&audio, given, error))
        return false;

    source->coding = CODING_FLOAT;
    source->width = sizeof(float);
    source->bits = 32;
    source->rate = audio.rate;
    source->pcm = (Pcm){(const uint8_t *)audio.samples, audio.frames, audio.channels, PCM_F32};
    source->stored = pcm_bytes(&source->pcm);
    if (!pp_source_check_shape(source, audio.frames, error))
        return false;

    const Markers markers = {
        .loops = {(pipeprep_loop *)audio.loops, audio.loop_count, 0},
        .cues = {(uint32_t *)audio.cues, audio.cue_count, 0},
        .has_pitch = audio.pitch > 0,
        .pitch = audio.pitch,
    };
    if (!pp_markers_attach(source, &markers, error))
        return false;
    return pp_source_decode(source, &workspace->decoded, NULL, error);
}

static Sample *sample_from_audio(const Recipe *recipe, const pipeprep_audio *audio, Workspace *workspace,
                                 Filtered *filtered, Error *error)
{
    Sample *sample = new_sample(NULL, error);
    if (!sample)
        return NULL;

    Source source = {.warnings = &sample->warnings};
    bool ok = read_callers_audio(&source, audio, workspace, error);
    if (ok)
        ok = pp_filter(recipe, workspace, &source, source.stored, filtered, error);
    pp_source_close(&source);

    if (ok)
        ok = normalise_dither_and_write(sample, recipe, workspace, filtered, error);
    return finish_sample(sample, ok, error);
}

pipeprep_status pipeprep_sample_from_audio(Converter *converter, const pipeprep_audio *audio, Sample **sample,
                                           pipeprep_error *error)
{
    const Recipe recipe = pp_recipe(converter, converter->player, NULL, NULL);
    Opening opening = {0};

    *sample = sample_from_audio(&recipe, audio, &opening.workspace, &opening.filtered, &opening.cause);
    return end_opening(&opening, *sample, error);
}

const pipeprep_sample_info *pipeprep_sample_describe(const Sample *sample)
{
    return &sample->info;
}

void pipeprep_sample_free(Sample *sample)
{
    if (!sample)
        return;

    pp_buffer_free(&sample->image);
    pp_buffer_free(&sample->pcm);
    pp_markers_free(&sample->markers);
    pp_warnings_free(&sample->warnings);
    free(sample->origin);
    free(sample);
}
