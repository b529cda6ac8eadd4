/* The layout is that of GrandOrgue's GOSoundAudioSection.cpp, and the codes are those of its GOSoundCompress.h. */
#include "check/section.h"

#include <math.h>

enum { BLOCK = 4096, PROBES = 1024 };

/* Measured in the sample cache of GrandOrgue 3.9.5. A release also has a table to join it to the attack in phase. */
enum { ATTACK_RECORD = 130, RELEASE_RECORD = 400, LOOP_RECORD = 76 };

/* The interpolator reads ahead, so GrandOrgue keeps a copy of the frames round each end and each jump. */
enum { READ_AHEAD = 8, SHORT_LOOP = 256 };

/* A miss takes `least` bytes, one more from `small` on, and another from `large` on. GrandOrgue rounds its guess to a
 * whole unit and we do not, which moves a total by about 0.1%. */
typedef struct {
    unsigned least;
    float small, large;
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

static float miss_of(float value, float old, float older)
{
    const float guess = old + (old - older) / 2;
    return fabsf(value - guess);
}

/* samples[-2] and samples[-1] are those before the first. `step` is the size of one unit of the code. */
static uint32_t coded_bytes(const float *samples, size_t count, Code code, float step)
{
    const float small = code.small * step, large = code.large * step;
    uint32_t bytes = (uint32_t)count * code.least;
    for (const float *sample = samples; sample < samples + count; sample++) {
        const float miss = miss_of(sample[0], sample[-1], sample[-2]);
        if (miss >= small)
            bytes++;
        if (miss >= large)
            bytes++;
    }
    return bytes;
}

/* Of `channel`, and of the next if there is one. */
static uint64_t compressed_pair(const Loaded *loaded, unsigned channel, Stretch stretch)
{
    const bool is_deep = loaded->bits > 16;
    const Code code = is_deep ? code_for_24_bits : code_for_16_bits;
    const float step = is_deep ? 0x1p-23f : 0x1p-15f;
    const unsigned sides = MIN(loaded->pcm->channels - channel, 2);

    /* Each block follows the last two samples of the one before. */
    float samples[2][2 + BLOCK] = {{0}};
    uint64_t bytes = 0;
    for (size_t at = stretch.first; at < stretch.end; at += BLOCK) {
        const size_t count = MIN(stretch.end - at, BLOCK);
        loaded->kernels->unpack(loaded->pcm, channel, at, count, samples[0] + 2, sides == 2 ? samples[1] + 2 : NULL);

        for (unsigned side = 0; side < sides; side++) {
            bytes += coded_bytes(samples[side] + 2, count, code, step);
            samples[side][0] = samples[side][count];
            samples[side][1] = samples[side][count + 1];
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

        const float older = pcm_sample(pcm->bytes, pcm->encoding, at);
        const float old = pcm_sample(pcm->bytes, pcm->encoding, at + apart);
        const float value = pcm_sample(pcm->bytes, pcm->encoding, at + 2 * apart);
        const size_t bin = (size_t)bin_position(miss_of(value, old, older));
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
        .rate_divisor = loaded->rate_divisor,
    };
    section.at_lower_rate =
        loaded->rate_divisor == 1 ? section.at_own_rate : probe_misses(pcm, stretch, loaded->rate_divisor);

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
