/* Plays a converted sample through the interpolator that it was prepared for. */
#include "audio/write/layout.h"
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

    const double fraction = position - (double)index;
    return voice->kernel[index] + fraction * (voice->kernel[index + 1] - voice->kernel[index]);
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

static bool write_and_empty(const Voice *voice, Buffer *pending, OutputFile *file, Error *error)
{
    if (!pp_keep_going(voice->stop, error))
        return false;
    if (!buffer_ok(pending, error))
        return false;
    if (!pp_output_write(file, buffer_bytes(pending), error))
        return false;

    pp_buffer_truncate(pending, 0);
    return true;
}

static bool write_frames(const Voice *voice, Buffer *pending, OutputFile *file, Error *error)
{
    const pipeprep_sample_info *info = voice->performance.info;
    const uint64_t frames = (uint64_t)ceil((double)voice->performance.steps / voice->speed);
    if (!pp_layout_float_header(pending, info->channels, info->rate, frames, error))
        return false;

    for (uint64_t frame = 0; frame < frames; frame++) {
        append_frame(voice, frame, pending);

        const bool is_due = pending->size >= WRITE_SIZE || pending->failed;
        if (is_due && !write_and_empty(voice, pending, file, error))
            return false;
    }
    return write_and_empty(voice, pending, file, error);
}

static bool write_file(const Voice *voice, const char *path, bool replace, Error *error)
{
    OutputFile file;
    if (!pp_output_begin_path(&file, path, false, error))
        return false;

    Buffer pending = {0};
    const bool is_whole = write_frames(voice, &pending, &file, error);
    pp_buffer_free(&pending);
    return pp_output_finish(&file, is_whole, replace, error);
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

    const Player player = sample->tag.settings.player;
    Voice voice = {.speed = exp2(semitones / 12), .reach = pp_player_reach(player), .stop = &sample->is_cancelled};
    const uint64_t held_frames = (uint64_t)(hold_seconds * sample->info.rate * voice.speed);
    voice.performance = pp_performance(&sample->info, player, held_frames);

    voice.kernel = malloc((voice.reach * KERNEL_STEPS + 1) * sizeof(double));
    if (!voice.kernel)
        return FAIL_MEMORY(error);
    pp_player_kernel(player, KERNEL_STEPS, voice.kernel);

    const bool ok = write_file(&voice, path, replace, error);
    free(voice.kernel);
    return ok;
}

pipeprep_status pipeprep_sample_render(const Sample *sample, double semitones, double hold_seconds, const char *path,
                                       bool replace, pipeprep_error *error)
{
    Error cause;
    const bool ok = render(sample, semitones, hold_seconds, path, replace, &cause);
    return pp_conclude(ok, &cause, error);
}

void pipeprep_sample_cancel(Sample *sample)
{
    atomic_store(&sample->is_cancelled, true);
}
