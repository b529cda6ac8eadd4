#include "sample/sample.h"

#include "os/output.h"
#include "sample/encode.h"

#include <math.h>

static bool read_input(void *file, uint64_t at, void *to, size_t size, Error *error)
{
    return pp_input_read(file, at, to, size, error);
}

bool pp_read_sample_file(const char *path, Block *room, Bytes *content, FileId *id, const atomic_bool *stop,
                         Error *error)
{
    InputFile file;
    if (!pp_input_open(&file, path, error))
        return false;
    const bool ok = pp_read_sample(read_input, &file, file.info.size, room, stop, error);
    *content = (Bytes){room->data, (size_t)file.info.size};
    *id = file.info.id;
    pp_input_close(&file);
    return ok;
}

static float peak_of(const Pcm *pcm)
{
    const Kernels *kernels = pp_kernels(PIPEPREP_CPU_BEST);
    const Pcm flat = {pcm->bytes, pcm->frames * pcm->channels, 1, pcm->encoding};
    float samples[1024], peak = 0;
    for (size_t first = 0; first < flat.frames; first += COUNT_OF(samples)) {
        const size_t count = MIN(flat.frames - first, COUNT_OF(samples));
        kernels->unpack(&flat, 0, first, count, samples, NULL);
        peak = fmaxf(peak, kernels->peak(samples, count));
    }
    return peak;
}

static bool describe(Sample *sample, const Source *source, Error *error)
{
    Tag tag = {.scale = 1};
    const bool converted = source->tag.data != NULL;
    if (!pp_markers_read(source, &sample->markers, error) || (converted && !pp_tag_parse(source->tag, &tag, error)))
        return false;
    sample->player = tag.player;
    sample->info = (pipeprep_sample_info){.container = source->container,
                                          .encoding = source->encoding,
                                          .bits = source->bits,
                                          .channels = source->pcm.channels,
                                          .rate = source->rate,
                                          .frames = source->pcm.frames,
                                          .peak = peak_of(&source->pcm),
                                          .converted = converted,
                                          .scale = tag.scale,
                                          .filter = converted ? pp_player_name(tag.player) : NULL,
                                          .has_pitch = sample->markers.has_pitch,
                                          .pitch = sample->markers.pitch,
                                          .loops = sample->markers.loops.items,
                                          .loop_count = sample->markers.loops.count,
                                          .cues = sample->markers.cues.items,
                                          .cue_count = sample->markers.cues.count};
    return true;
}

static bool keep_audio(Sample *sample, const Source *source, Error *error)
{
    if (!source->tag.data || source->pcm.encoding != PCM_S16)
        return FAIL_FORMAT(error, "not a converted file: it is not 16-bit audio with a 'ppsc' chunk");
    const uint8_t *pcm = source->pcm.bytes;
    /* A converted file may since have been packed with WavPack. */
    if (pcm != source->stored.data || (uintptr_t)pcm % sizeof(int16_t)) {
        pp_append(&sample->pcm, pcm_bytes(&source->pcm));
        pcm = sample->pcm.data;
    }
    sample->info.pcm = (const int16_t *)pcm;
    return buffer_ok(&sample->pcm, error);
}

static bool read_back(Sample *sample, Bytes file, bool with_audio, Block *room, const atomic_bool *stop, Error *error)
{
    Source source;
    const bool ok = pp_source_open(&source, file, &sample->warnings, error) &&
                    pp_source_decode(&source, room, stop, error) && describe(sample, &source, error) &&
                    (!with_audio || keep_audio(sample, &source, error));
    pp_source_close(&source);
    return ok;
}

static void check_integrity(Sample *sample, Bytes file)
{
    Tag tag;
    Error damage;
    if (sample->info.converted && strcmp(sample->info.container, "WAV") == 0 &&
        !pp_check_output(pp_kernels(PIPEPREP_CPU_BEST), file, &tag, &damage))
        pp_warn(&sample->warnings, "changed since it was converted: %s", damage.message);
}

static Sample *new_sample(FileId origin, Error *error)
{
    Sample *sample = calloc(1, sizeof *sample);
    if (sample || FAIL_MEMORY(error))
        sample->origin = origin;
    return sample;
}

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

static bool append_to_image(void *image, Bytes bytes, Error *error)
{
    pp_append(image, bytes);
    return buffer_ok(image, error);
}

/* The whole conversion of one sample. */
static bool convert(const Recipe *recipe, Workspace *workspace, Prepared *prepared, Source *source, Bytes file,
                    Sample *sample, Error *error)
{
    if (!pp_prepare(recipe, workspace, source, file, prepared, error))
        return false;
    prepared->tag.scale = pp_choose_scale(prepared->tag.flags, prepared->tag.peak, 0);
    pp_warn_if_raised(&prepared->tag, &sample->warnings);
    pp_buffer_reserve(&sample->image, (size_t)pp_encoded_size(prepared));
    return pp_encode(recipe, workspace, prepared, (Sink){append_to_image, &sample->image}, error) &&
           read_back(sample, buffer_bytes(&sample->image), true, &workspace->decoded, recipe->stop, error);
}

Sample *pp_sample_convert(const Recipe *recipe, Workspace *workspace, Prepared *prepared, Bytes file, FileId origin,
                          Error *error)
{
    Sample *sample = new_sample(origin, error);
    Source source = {0};
    const bool ok = sample && pp_source_open(&source, file, &sample->warnings, error) &&
                    convert(recipe, workspace, prepared, &source, file, sample, error);
    pp_source_close(&source);
    return finish_sample(sample, ok, error);
}

Sample *pp_sample_inspect(Workspace *workspace, Bytes file, const atomic_bool *stop, Error *error)
{
    Sample *sample = new_sample((FileId){0}, error);
    const bool ok = sample && read_back(sample, file, false, &workspace->decoded, stop, error);
    if (ok)
        check_integrity(sample, file);
    return finish_sample(sample, ok, error);
}

static Sample *sample_from_output(Workspace *workspace, Bytes file, FileId origin, Error *error)
{
    Sample *sample = new_sample(origin, error);
    if (sample)
        pp_append(&sample->image, file);
    const bool ok = sample && buffer_ok(&sample->image, error) &&
                    read_back(sample, buffer_bytes(&sample->image), true, &workspace->decoded, NULL, error);
    if (ok)
        check_integrity(sample, file);
    return finish_sample(sample, ok, error);
}

/* Converts with a converter, and otherwise reads the file as it is, with or without its audio. */
static pipeprep_status open_path(Converter *converter, bool with_audio, const char *path, Sample **sample,
                                 pipeprep_error *error)
{
    Error cause;
    Workspace workspace = {0};
    Prepared prepared = {0};
    Bytes file;
    FileId id;
    if (!pp_read_sample_file(path, &workspace.existing, &file, &id, NULL, &cause)) {
        *sample = NULL;
    } else if (converter) {
        const Recipe recipe = pp_default_recipe(converter);
        *sample = pp_sample_convert(&recipe, &workspace, &prepared, file, id, &cause);
    } else {
        *sample = with_audio ? sample_from_output(&workspace, file, id, &cause)
                             : pp_sample_inspect(&workspace, file, NULL, &cause);
    }
    pp_prepared_free(&prepared);
    pp_workspace_free(&workspace);
    return pp_conclude(*sample != NULL, &cause, error);
}

pipeprep_status pipeprep_sample_load(Converter *converter, const char *path, Sample **sample, pipeprep_error *error)
{
    return open_path(converter, true, path, sample, error);
}

pipeprep_status pipeprep_sample_read(const char *path, Sample **sample, pipeprep_error *error)
{
    return open_path(NULL, true, path, sample, error);
}

pipeprep_status pipeprep_sample_inspect(const char *path, Sample **sample, pipeprep_error *error)
{
    return open_path(NULL, false, path, sample, error);
}

static bool source_from_audio(Source *source, const pipeprep_audio *given, Error *error)
{
    pipeprep_audio audio;
    if (!pp_copy_sized(&audio, sizeof audio, given, error))
        return false;
    source->coding = CODING_FLOAT;
    source->width = sizeof(float);
    source->rate = audio.rate;
    source->pcm = (Pcm){(const uint8_t *)audio.samples, audio.frames, audio.channels, PCM_F32};
    source->stored = pcm_bytes(&source->pcm);
    if (!audio.samples || (audio.loop_count && !audio.loops) || (audio.cue_count && !audio.cues))
        return FAIL_USAGE(error, "the samples, loops or cues are NULL");
    if (!(audio.pitch >= 0 && audio.pitch < 128))
        return FAIL_USAGE(error, "the pitch is %g; it must be a MIDI note from 0 to below 128", audio.pitch);
    const Markers markers = {.loops = {(pipeprep_loop *)audio.loops, audio.loop_count, 0},
                             .cues = {(uint32_t *)audio.cues, audio.cue_count, 0},
                             .has_pitch = audio.pitch > 0,
                             .pitch = audio.pitch};
    return pp_source_check_shape(source, audio.frames, error) && pp_markers_attach(source, &markers, error);
}

pipeprep_status pipeprep_sample_from_audio(Converter *converter, const pipeprep_audio *audio, Sample **sample,
                                           pipeprep_error *error)
{
    Error cause;
    Workspace workspace = {0};
    Prepared prepared = {0};
    const Recipe recipe = pp_default_recipe(converter);
    Sample *made = new_sample((FileId){0}, &cause);
    Source source = {.warnings = made ? &made->warnings : NULL};
    const bool ok = made && source_from_audio(&source, audio, &cause) &&
                    convert(&recipe, &workspace, &prepared, &source, source.stored, made, &cause);
    pp_source_close(&source);
    pp_prepared_free(&prepared);
    pp_workspace_free(&workspace);
    *sample = finish_sample(made, ok, &cause);
    return pp_conclude(*sample != NULL, &cause, error);
}

const pipeprep_sample_info *pipeprep_sample_describe(const Sample *sample)
{
    return &sample->info;
}

bool pp_sample_may_write(const Sample *sample, const char *path, bool replace, Error *error)
{
    const FileInfo existing = pp_file_info(path);
    if (!sample->info.pcm)
        return FAIL_USAGE(error, "the sample was only inspected, so it has no audio");
    if (same_file(existing.id, sample->origin))
        return FAIL_USAGE(error, "it is the sample's source, which is never written to");
    return replace || existing.kind != FILE_REGULAR || FAIL(error, PIPEPREP_ERROR_EXISTS, OUTPUT_EXISTS);
}

pipeprep_status pipeprep_sample_save(const Sample *sample, const char *path, bool replace, pipeprep_error *error)
{
    Error cause;
    const bool ok = pp_sample_may_write(sample, path, replace, &cause) &&
                    pp_output_save(path, buffer_bytes(&sample->image), replace, &cause);
    return pp_conclude(ok, &cause, error);
}

void pipeprep_sample_free(Sample *sample)
{
    if (!sample)
        return;
    pp_buffer_free(&sample->image);
    pp_buffer_free(&sample->pcm);
    pp_markers_free(&sample->markers);
    pp_warnings_free(&sample->warnings);
    free(sample);
}
