#include "sample/scale.h"

#include "dsp/dither.h"
#include "dsp/loudness.h"

#include <math.h>

/* Dither and rounding together, in LSB. */
#define NOISE_RMS 0.5

/* A filter can leave next to nothing, and the gain must still be a finite float. */
#define SMALLEST_SCALE 0x1p-60

/* GrandOrgue takes an attack that peaks at this many LSB for silence. */
#define SILENT_LSB 4

void pp_group_add_file(ScaleGroup *group, const Tag *tag, double least_scale)
{
    if (tag->flags & TAG_PLACEHOLDER)
        return;

    group->peak = fmax(group->peak, tag->peak);
    group->least_scale = fmax(group->least_scale, least_scale);
}

void pp_pipe_add_file(PipeLevel *pipe, const Tag *tag)
{
    if (tag->flags & TAG_PLACEHOLDER || tag->rate == 0)
        return;

    pipe->level = fmax(pipe->level, tag->level);
    pipe->noise_gain = fmax(pipe->noise_gain, sqrt(pp_a_weight_of_noise(tag->rate)));
}

void pp_group_limit_scale(ScaleGroup *group, double most_scale)
{
    if (group->most_scale == 0 || most_scale < group->most_scale)
        group->most_scale = most_scale;
}

void pp_group_add_pipe(ScaleGroup *group, const PipeLevel *pipe, double snr_db)
{
    const bool sounds = pipe->noise_gain > 0;
    if (snr_db == 0 || !sounds)
        return;

    const double wanted_noise = pipe->level / pow(10, snr_db / 20);
    const double noise_at_scale_1 = NOISE_RMS / 32768 * pipe->noise_gain;

    /* As a float, because the last bit of pow() differs between systems. */
    const double scale = (float)(wanted_noise / noise_at_scale_1);
    if (!group->has_pipe || scale < group->snr_scale)
        group->snr_scale = scale;
    group->has_pipe = true;
}

double pp_normalise(const ScaleGroup *group, const Tag *tag)
{
    if (tag->flags & TAG_PLACEHOLDER)
        return 1;

    double wanted = tag->settings.keep_level ? 1 : fmax(group->snr_scale, SMALLEST_SCALE);
    if (group->has_pipe && group->most_scale > 0)
        wanted = fmin(wanted, group->most_scale);

    const double without_clipping = group->peak * 32768 / DITHER_PEAK;
    return fmax(wanted, fmax(without_clipping, group->least_scale));
}

double pp_normalise_alone(const Tag *tag)
{
    PipeLevel pipe = {0};
    pp_pipe_add_file(&pipe, tag);

    ScaleGroup group = {0};
    pp_group_add_file(&group, tag, 0);
    pp_group_add_pipe(&group, &pipe, tag->settings.snr_db);
    return pp_normalise(&group, tag);
}

void pp_warn_about_scale(const Tag *tag, double scale, Warnings *warnings)
{
    if (tag->settings.keep_level && scale > 1)
        pp_warn(warnings, "it would clip at scale 1, so the scale is raised to %.6g (%+.2f dB)", scale,
                20 * log10(scale));

    const double peak_lsb = tag->peak * 32768 / scale;
    if (peak_lsb > 0 && peak_lsb <= SILENT_LSB)
        pp_warn(warnings, "at scale %.6g it peaks at only %.1f LSB, so it is all but lost in the dither", scale,
                peak_lsb);
}
