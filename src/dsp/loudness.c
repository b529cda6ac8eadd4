#include "dsp/loudness.h"

#include "dsp/denormals.h"

#include <math.h>

/* The poles of the analogue filter. */
static const double highpass_hz[WEIGHTING_HIGHPASSES] = {737.9, 107.7, 20.6, 20.6};
#define LOWPASS_HZ 12194.0
#define GAIN_FOR_1_KHZ 1.2589

/* The filters forget how they started in this time. The slowest do not, but the others hide what they remember. */
#define SETTLING_SECONDS 0.01

static double lowpass_power(double hz)
{
    const double gain = 1 / (1 + hz * hz / (LOWPASS_HZ * LOWPASS_HZ));
    return gain * gain;
}

double pp_a_weight(double hz)
{
    double power = GAIN_FOR_1_KHZ * GAIN_FOR_1_KHZ * lowpass_power(hz);
    for (size_t i = 0; i < WEIGHTING_HIGHPASSES; i++)
        power *= hz * hz / (hz * hz + highpass_hz[i] * highpass_hz[i]);
    return power;
}

double pp_a_weight_of_noise(uint32_t rate)
{
    enum { BANDS = 128 };

    double sum = 0;
    for (int band = 0; band < BANDS; band++)
        sum += pp_a_weight((band + 0.5) / BANDS * rate / 2);
    return sum / BANDS;
}

/* The design uses only arithmetic and square roots, which round alike on every system; cos() and exp() do not. */
static double decay(double exponent)
{
    double value = 1 - exponent / 0x1p20;
    for (int i = 0; i < 20; i++)
        value *= value;
    return value;
}

/* Sets `gain` to the factor on power that the filters leave out. */
static Weighting design_weighting(uint32_t rate, double *gain)
{
    Weighting weighting;
    double amplitude = GAIN_FOR_1_KHZ;

    /* The bilinear transform. */
    for (size_t i = 0; i < WEIGHTING_HIGHPASSES; i++) {
        const double half_angle = M_PI * highpass_hz[i] / rate;
        weighting.highpass_poles[i] = (float)((1 - half_angle) / (1 + half_angle));
        amplitude /= 1 + half_angle;
    }

    /* That transform would put zeros at half the rate, and lose the treble. So the low-pass keeps the analogue pole's
     * decay, and one zero makes its gain right at a third of the rate, where the cosine of the angle is -1/2. There
     * the zero b has the power (1 - b + b^2) / (1 + b)^2, which is 1 - 3 b / (1 + b)^2. */
    const double pole = decay(2 * M_PI * LOWPASS_HZ / rate);
    const double pole_power = (1 - pole) * (1 - pole) / (1 + pole + pole * pole);
    const double zero_power = lowpass_power(rate / 3.0) / (pole_power * pole_power);
    const double root = sqrt(1 - 4 * (1 - zero_power) / 3);
    const double zero = (1 - root) / (1 + root);
    weighting.lowpass_pole = (float)pole;
    weighting.lowpass_zero = (float)zero;
    amplitude *= (1 - pole) * (1 - pole) / (1 + zero);

    *gain = amplitude * amplitude;
    return weighting;
}

typedef struct {
    const Kernels *kernels;
    Weighting weighting;
    size_t run_count, settling_runs;
    double *energies; /* of each run of frames, summed over the channels */
    WeightedRows rows;
} Meter;

static void repeat_frame(const Pcm *pcm, size_t frame, unsigned channel, float *to, size_t count)
{
    const float value = pcm_sample(pcm->bytes, pcm->encoding, frame * pcm->channels + channel);
    for (size_t i = 0; i < count; i++)
        to[i] = value;
}

/* Beyond its ends the audio holds still. Silence there would be a step, and far louder to the ear than a deep note. */
static void read_run(const Meter *meter, const Pcm *pcm, unsigned channel, ptrdiff_t run, float *left, float *right)
{
    const bool is_within = run >= 0 && (size_t)run < meter->run_count;
    size_t count = 0;
    if (is_within) {
        const size_t first = (size_t)run * WEIGHTED_RUN;
        count = MIN(pcm->frames - first, WEIGHTED_RUN);
        meter->kernels->unpack(pcm, channel, first, count, left, right);
    }
    if (count == WEIGHTED_RUN)
        return;

    const size_t nearest = run < 0 ? 0 : pcm->frames - 1;
    repeat_frame(pcm, nearest, channel, left + count, WEIGHTED_RUN - count);
    if (right)
        repeat_frame(pcm, nearest, channel + 1, right + count, WEIGHTED_RUN - count);
}

/* Cuts one channel, or a pair, into as many stretches as fill the rows, and weighs them side by side. */
static void weigh_channels(Meter *meter, const Pcm *pcm, unsigned channel)
{
    const size_t width = MIN(pcm->channels - channel, 2);
    const size_t stretch_count = WEIGHTED_ROWS / width;
    const ptrdiff_t stretch_runs = (ptrdiff_t)((meter->run_count + stretch_count - 1) / stretch_count);
    WeightedRows *rows = &meter->rows;
    memset(rows->states, 0, sizeof rows->states);

    for (ptrdiff_t step = -(ptrdiff_t)meter->settling_runs; step < stretch_runs; step++) {
        for (size_t stretch = 0; stretch < stretch_count; stretch++) {
            float *left = rows->samples[stretch * width];
            float *right = width == 2 ? rows->samples[stretch * width + 1] : NULL;
            read_run(meter, pcm, channel, (ptrdiff_t)stretch * stretch_runs + step, left, right);
        }

        meter->kernels->weigh_rows(&meter->weighting, rows);
        if (step < 0)
            continue;

        for (size_t row = 0; row < WEIGHTED_ROWS; row++) {
            const size_t run = row / width * (size_t)stretch_runs + (size_t)step;
            if (run < meter->run_count)
                meter->energies[run] += rows->energies[row];
        }
    }
}

/* The mean squares of the whole, and of the loudest half second. */
static Loudness find_powers(const Meter *meter, size_t frames, uint32_t rate)
{
    const size_t window = MAX((rate / 2 + WEIGHTED_RUN / 2) / WEIGHTED_RUN, 1);
    double total = 0;
    double in_window = 0;
    double loudest = 0;
    for (size_t run = 0; run < meter->run_count; run++) {
        total += meter->energies[run];
        in_window += meter->energies[run];
        if (run >= window)
            in_window -= meter->energies[run - window];
        loudest = MAX(loudest, in_window);
    }

    const size_t window_frames = MIN(window * WEIGHTED_RUN, frames);
    return (Loudness){loudest / (double)window_frames, total / (double)frames};
}

bool pp_measure_loudness(const Kernels *kernels, const Pcm *parts, size_t part_count, uint32_t rate, Block *room,
                         Loudness *loudness, Error *error)
{
    const size_t frames = parts[0].frames;
    double gain;
    Meter meter;
    meter.kernels = kernels;
    meter.weighting = design_weighting(rate, &gain);
    meter.run_count = (frames + WEIGHTED_RUN - 1) / WEIGHTED_RUN;
    meter.settling_runs = (size_t)ceil(SETTLING_SECONDS * rate / WEIGHTED_RUN);

    if (!pp_block_reserve(room, meter.run_count * sizeof(double), error))
        return false;
    meter.energies = room->data;
    memset(meter.energies, 0, meter.run_count * sizeof(double));

    const FloatMode mode = flush_denormals();
    unsigned channels = 0;
    for (size_t i = 0; i < part_count; i++) {
        for (unsigned channel = 0; channel < parts[i].channels; channel += 2)
            weigh_channels(&meter, &parts[i], channel);
        channels += parts[i].channels;
    }
    restore_float_mode(mode);

    *loudness = find_powers(&meter, frames, rate);
    loudness->loudest *= gain / channels;
    loudness->mean *= gain / channels;
    return true;
}
