/* Plays a converted sample through the interpolator that it was prepared for. */
#include "os/output.h"
#include "render/performance.h"
#include "sample/save.h"

#include <math.h>

enum { MOST_SEMITONES = 48, MOST_SECONDS = 3600, KERNEL_STEPS = 4096, WRITE_SIZE = 1 << 16 };

typedef struct {
    Performance performance;
    double speed; /* the sample's frames for each one rendered */
    size_t reach;
    double *kernel;
    const atomic_bool *stop;
} Voice;

static double kernel_at(const Voice *voice, double time)
{
    const double position = fabs(time) * KERNEL_STEPS;
    const size_t index = (size_t)position;
    if (index >= voice->reach * KERNEL_STEPS)
        return 0;
    return voice->kernel[index] + (position - (double)index) * (voice->kernel[index + 1] - voice->kernel[index]);
}

static void append_frame(const Voice *voice, uint64_t frame, Buffer *out)
{
    const pipeprep_sample_info *info = voice->performance.info;
    const double position = (double)frame * voice->speed;
    const int64_t first = (int64_t)position + 1 - (int64_t)voice->reach;
    double weights[2 * MAX_PLAYER_REACH];
    for (size_t i = 0; i < 2 * voice->reach; i++)
        weights[i] = kernel_at(voice, (double)(first + (int64_t)i) - position);
    for (unsigned channel = 0; channel < info->channels; channel++) {
        double sum = 0;
        for (size_t i = 0; i < 2 * voice->reach; i++)
            sum += weights[i] * pp_performance_at(&voice->performance, first + (int64_t)i, channel);
        const float value = (float)(sum * info->scale / 32768);
        pp_append(out, (Bytes){(const uint8_t *)&value, sizeof value});
    }
}

static bool write_voice(const Voice *voice, OutputFile *file, Error *error)
{
    const pipeprep_sample_info *info = voice->performance.info;
    const uint64_t frames = (uint64_t)ceil((double)voice->performance.steps / voice->speed);
    Buffer out = {0};
    bool ok = pp_layout_float_header(&out, info->channels, info->rate, frames, error);
    for (uint64_t frame = 0; ok && frame < frames; frame++) {
        append_frame(voice, frame, &out);
        if (out.size >= WRITE_SIZE || frame + 1 == frames) {
            ok = pp_keep_going(voice->stop, error) && buffer_ok(&out, error) && pp_output_write(file, buffer_bytes(&out), error);
            pp_buffer_truncate(&out, 0);
        }
    }
    pp_buffer_free(&out);
    return ok;
}

static bool render(const Sample *sample, double semitones, double hold_seconds, const char *path, bool replace,
                   Error *error)
{
    if (!(fabs(semitones) <= MOST_SEMITONES))
        return FAIL_USAGE(error, "--semitones: %g is not from -%d to %d", semitones, MOST_SEMITONES, MOST_SEMITONES);
    if (!(hold_seconds >= 0 && hold_seconds <= MOST_SECONDS))
        return FAIL_USAGE(error, "--hold: %g is not from 0 to %d seconds", hold_seconds, MOST_SECONDS);
    if (!pp_sample_may_write(sample, path, replace, error))
        return false;
    Voice voice = {.speed = exp2(semitones / 12), .reach = pp_player_reach(sample->tag.settings.player), .stop = &sample->is_cancelled};
    voice.performance = pp_performance(&sample->info, (uint64_t)(hold_seconds * sample->info.rate * voice.speed));
    voice.kernel = malloc((voice.reach * KERNEL_STEPS + 1) * sizeof(double));
    if (!voice.kernel)
        return FAIL_MEMORY(error);
    pp_player_kernel(sample->tag.settings.player, KERNEL_STEPS, voice.kernel);
    OutputFile file;
    const bool ok = pp_output_begin_path(&file, path, false, error) &&
                    pp_output_finish(&file, write_voice(&voice, &file, error), replace, error);
    free(voice.kernel);
    return ok;
}

pipeprep_status pipeprep_sample_render(const Sample *sample, double semitones, double hold_seconds, const char *path,
                                       bool replace, pipeprep_error *error)
{
    Error cause;
    return pp_conclude(render(sample, semitones, hold_seconds, path, replace, &cause), &cause, error);
}

void pipeprep_sample_cancel(Sample *sample)
{
    atomic_store(&sample->is_cancelled, true);
}
