/* The layout is that of GrandOrgue's GOSoundAudioSection.cpp, and the codes are those of its GOSoundCompress.h. */
#include "check/section.h"

#include <math.h>

enum { BLOCK = 4096, PROBES = 2048 };

/* Measured in the sample cache of GrandOrgue 3.9.5. A release also has a table to join it to the attack in phase. */
enum { ATTACK_RECORD = 130, RELEASE_RECORD = 400, LOOP_RECORD = 76 };

/* The interpolator reads ahead, so GrandOrgue keeps a copy of the frames round each end and each jump. */
enum { READ_AHEAD = 8, SHORT_LOOP = 256 };

/* A miss takes `least` bytes from -small to small - 1, one more from -large to large - 1, and two more beyond. */
typedef struct {
    unsigned least;
    int32_t small, large;
} Code;

static const Code code_for_16_bits = {1, 64, 8192};
static const Code code_for_24_bits = {2, 16384, 2097152};

/* The top bin ends at 2^TOP_OCTAVE. No miss in audio within full scale is above 3. */
enum { TOP_OCTAVE = 2 };

static unsigned width_for(unsigned bits)
{
    if (bits <= 8)
        return 1;
    return bits <= 16 ? 2 : 3;
}

/* values[-2] and values[-1] are the samples before the first. */
static uint32_t coded_bytes(const int32_t *values, size_t count, Code code)
{
    uint32_t bytes = (uint32_t)count * code.least;
    for (const int32_t *value = values; value < values + count; value++) {
        const int32_t guess = value[-1] + (value[-1] - value[-2]) / 2;
        const int32_t miss = *value - guess;
        const int32_t size = miss < 0 ? -miss - 1 : miss;
        if (size >= code.small)
            bytes++;
        if (size >= code.large)
            bytes++;
    }
    return bytes;
}

/* Floats may lie beyond full scale, where they could overflow an integer. */
static void to_integers(const float *samples, size_t count, float full_scale, int32_t *values)
{
    for (size_t i = 0; i < count; i++) {
        const float value = samples[i] * full_scale;
        const float capped = MIN(value, full_scale);
        values[i] = (int32_t)MAX(capped, -full_scale);
    }
}

/* Of `channel`, and of the next if there is one. */
static uint64_t compressed_pair(const Loaded *loaded, unsigned channel, Stretch stretch)
{
    const bool is_deep = loaded->bits > 16;
    const Code code = is_deep ? code_for_24_bits : code_for_16_bits;
    const float full_scale = is_deep ? 0x1p23f : 0x1p15f;
    const unsigned sides = MIN(loaded->pcm->channels - channel, 2);

    float samples[2][BLOCK];
    int32_t values[2][2 + BLOCK] = {{0}};
    uint64_t bytes = 0;
    for (size_t done = 0; done < frames_in(stretch); done += BLOCK) {
        const size_t count = MIN(frames_in(stretch) - done, BLOCK);
        loaded->kernels->unpack(loaded->pcm, channel, stretch.first + done, count, samples[0],
                                sides == 2 ? samples[1] : NULL);

        for (unsigned side = 0; side < sides; side++) {
            to_integers(samples[side], count, full_scale, values[side] + 2);
            bytes += coded_bytes(values[side] + 2, count, code);
            values[side][0] = values[side][count];
            values[side][1] = values[side][count + 1];
        }
    }
    return bytes;
}

static uint64_t compressed_bytes(const Loaded *loaded, Stretch stretch)
{
    uint64_t bytes = 0;
    for (unsigned channel = 0; channel < loaded->pcm->channels; channel += 2)
        bytes += compressed_pair(loaded, channel, stretch);
    return bytes;
}

/* Each octave is cut into bins of equal width. This is the bin's number, with how far up it `miss` lies. */
static double bin_position(double miss)
{
    if (miss == 0)
        return 0;

    int octave;
    const double within = 2 * frexp(miss, &octave) - 1;
    const double position = BINS_PER_OCTAVE * (octave - 1 - TOP_OCTAVE + MISS_OCTAVES + within);
    return MIN(MAX(position, 0), MISS_BINS);
}

/* Taking every `step`th frame stands in for resampling: the rate is only lowered where there is next to no treble. */
static Misses probe_misses(const Pcm *pcm, Stretch stretch, size_t step)
{
    Misses misses = {{0}};
    if (frames_in(stretch) <= 2 * step) {
        misses.bins[0] = PROBES;
        return misses;
    }

    const size_t frames = frames_in(stretch) - 2 * step, apart = step * pcm->channels;
    for (uint32_t probe = 0; probe < PROBES; probe++) {
        /* One probe to each equal part, placed within it by the golden ratio so as not to keep step with the pitch. */
        const double place = probe + (uint32_t)(probe * 0x9E3779B9u) * 0x1p-32;
        const size_t frame = stretch.first + (size_t)(place / PROBES * (double)frames);
        const size_t at = frame * pcm->channels + probe % pcm->channels;

        const double older = pcm_sample(pcm->bytes, pcm->encoding, at);
        const double old = pcm_sample(pcm->bytes, pcm->encoding, at + apart);
        const double value = pcm_sample(pcm->bytes, pcm->encoding, at + 2 * apart);
        const size_t bin = (size_t)bin_position(fabs(value - old - (old - older) / 2));
        misses.bins[MIN(bin, MISS_BINS - 1)]++;
    }
    return misses;
}

static double share_above(const Misses *misses, double limit)
{
    const double position = bin_position(limit);
    double above = 0;
    for (size_t bin = (size_t)position; bin < MISS_BINS; bin++)
        above += misses->bins[bin] * fmin((double)bin + 1 - position, 1);
    return above / PROBES;
}

/* A section that compressing would make larger is left as it is. */
static pipeprep_bytes total_bytes(const Section *section, unsigned width, uint64_t samples, uint64_t compressed)
{
    const uint64_t plain = samples * width;
    const uint64_t rest = section->spare_samples * width + section->record_bytes;
    return (pipeprep_bytes){plain + rest, MIN(compressed, plain) + rest};
}

static Section measure(const Loaded *loaded, Stretch stretch, uint64_t spare_frames, uint64_t record_bytes)
{
    const Pcm *pcm = loaded->pcm;
    Section section = {
        .samples = (uint64_t)frames_in(stretch) * pcm->channels,
        .spare_samples = spare_frames * pcm->channels,
        .record_bytes = record_bytes,
        .at_own_rate = probe_misses(pcm, stretch, 1),
        .at_lower_rate = probe_misses(pcm, stretch, loaded->rate_divisor),
        .rate_divisor = loaded->rate_divisor,
    };

    const unsigned width = width_for(loaded->bits);
    section.as_is = total_bytes(&section, width, section.samples, compressed_bytes(loaded, stretch));
    return section;
}

/* A short loop is written out many times over. */
static size_t spare_frames_for(pipeprep_loop loop, size_t fade)
{
    const size_t length = (size_t)loop.end + 1 - loop.start;
    if (length > SHORT_LOOP + 1)
        return 2 * (size_t)READ_AHEAD + fade;
    return READ_AHEAD + MAX(SHORT_LOOP / length, 1) * SHORT_LOOP;
}

Section pp_measure_attack(const Loaded *loaded, const Playback *playback)
{
    const Loops *loops = &playback->loops;
    uint64_t spare_frames = loops->count == 0 ? 2 * READ_AHEAD : 0;
    for (size_t i = 0; i < loops->count; i++)
        spare_frames += spare_frames_for(loops->items[i], playback->fade);
    return measure(loaded, playback->attack, spare_frames, ATTACK_RECORD + LOOP_RECORD * loops->count);
}

Section pp_measure_release(const Loaded *loaded, const Playback *playback)
{
    return measure(loaded, playback->release, 2 * (uint64_t)READ_AHEAD, RELEASE_RECORD);
}

/* The player's filter and the dither are left out. The first changes the misses by well under 1 dB, and the second
 * adds about 1 to a miss that must reach 64 to matter. */
pipeprep_bytes pp_converted_bytes(const Section *section, double scale, bool at_lower_rate)
{
    const Misses *misses = at_lower_rate ? &section->at_lower_rate : &section->at_own_rate;
    const uint64_t samples = at_lower_rate ? section->samples / section->rate_divisor : section->samples;

    const Code code = code_for_16_bits;
    const double step = scale / 32768;
    const double each = code.least + share_above(misses, code.small * step) + share_above(misses, code.large * step);
    return total_bytes(section, width_for(16), samples, (uint64_t)(each * (double)samples));
}
