#include "sample/filtering/auto_rate.h"

#include "dsp/denormals.h"
#include "resample/tuning.h"
#include "sample/filtering/track.h"
#include "sample/playable.h"

enum {
    LOWEST_RATE = 22050,
    /* The loss is summed in cells of 5 ms, and a chiff is looked for in every ten that follow each other. */
    CELLS_IN_A_SECOND = 200,
    CELLS_IN_A_CHIFF = 10,
    FRAMES_IN_A_RUN = 4096,
    PARTIAL_SUMS = 32
};

/* As powers: all that is lost stays 50 dB below the file, and a chiff that is removed 40 dB below its level. */
#define MOST_LOSS 1e-5
#define MOST_CHIFF 1e-4

/* Levels round differently. A loss within this share of its limit is measured again in the way that they all share. */
#define TOO_CLOSE_TO_CALL 0.02

typedef struct {
    const Recipe *recipe;
    Workspace *workspace;
    const Recording *recording;
    size_t cell_frames, cell_count;
} Meter;

/* Each as a share of its limit. */
typedef struct {
    double overall, chiff;
} Loss;

/* The sums are kept apart so that the compiler can put them in vectors without changing their order. */
static double energy_of(const float *samples, size_t count)
{
    float sums[PARTIAL_SUMS] = {0};
    size_t done = 0;
    for (; done + PARTIAL_SUMS <= count; done += PARTIAL_SUMS)
        for (size_t i = 0; i < PARTIAL_SUMS; i++)
            sums[i] += samples[done + i] * samples[done + i];
    for (size_t i = 0; done + i < count; i++)
        sums[i] += samples[done + i] * samples[done + i];

    for (size_t half = PARTIAL_SUMS / 2; half > 0; half /= 2)
        for (size_t i = 0; i < half; i++)
            sums[i] += sums[half + i];
    return sums[0];
}

/* Adds the energy of `count` frames, the first of which is `first`, to their cells. Returns all of it. */
static double add_to_cells(const Meter *meter, double *cells, Planes lost, size_t first, size_t count)
{
    double total = 0;
    for (size_t done = 0; done < count;) {
        const size_t frame = first + done;
        const size_t part = MIN(count - done, meter->cell_frames - frame % meter->cell_frames);
        double energy = energy_of(lost.left + done, part);
        if (lost.right)
            energy += energy_of(lost.right + done, part);

        cells[frame / meter->cell_frames] += energy;
        total += energy;
        done += part;
    }
    return total;
}

static double share_of(double energy, double limit)
{
    return energy > 0 ? energy / limit : 0;
}

static double overall_share(const Meter *meter, double energy)
{
    const Pcm *pcm = meter->recording->pcm;
    return share_of(energy, MOST_LOSS * meter->recording->loudness.mean * (double)pcm->frames * pcm->channels);
}

static double chiff_share(const Meter *meter, const double *cells)
{
    double loudest = 0, energy = 0;
    for (size_t i = 0; i < meter->cell_count; i++) {
        energy += cells[i];
        if (i >= CELLS_IN_A_CHIFF)
            energy -= cells[i - CELLS_IN_A_CHIFF];
        loudest = MAX(loudest, energy);
    }

    const Pcm *pcm = meter->recording->pcm;
    const size_t frames = MIN(CELLS_IN_A_CHIFF * meter->cell_frames, pcm->frames);
    return share_of(loudest, MOST_CHIFF * meter->recording->loudness.loudest * (double)frames * pcm->channels);
}

static bool is_plainly_over(double share)
{
    return share > 1 + TOO_CLOSE_TO_CALL;
}

/* Stops early once the overall loss is plainly too great. */
static bool measure(const Meter *meter, const Convolver *filter, Loss *loss, Error *error)
{
    const Pcm *pcm = meter->recording->pcm;
    const size_t run = round_up(FRAMES_IN_A_RUN, filter->hop), floats = pp_convolver_scratch(filter) + 2 * run;
    if (!pp_block_reserve(&meter->workspace->scratch, floats * sizeof(float) + meter->cell_count * sizeof(double),
                          error))
        return false;

    float *scratch = meter->workspace->scratch.data, *output = scratch + pp_convolver_scratch(filter);
    double *cells = (double *)(scratch + floats);
    memset(cells, 0, meter->cell_count * sizeof *cells);

    double energy = 0;
    for (unsigned channel = 0; channel < pcm->channels; channel += 2) {
        Track track = pp_track(filter->kernels, pcm, channel, (Stretch){0, pcm->frames});
        if (!pp_track_extend(&track, filter->reach, &meter->workspace->edges, error))
            return false;

        const Planes lost = {output, track.is_pair ? output + run : NULL};
        for (size_t first = 0; first < pcm->frames && !is_plainly_over(overall_share(meter, energy)); first += run) {
            if (!pp_keep_going(meter->recipe->stop, error))
                return false;

            const size_t count = MIN(run, pcm->frames - first);
            pp_convolve(filter, pp_track_signal(&track), (ptrdiff_t)first, count, lost, scratch);
            energy += add_to_cells(meter, cells, lost, first, count);
        }
    }

    *loss = (Loss){overall_share(meter, energy), chiff_share(meter, cells)};
    return true;
}

/* The larger share of the two limits. The treble is a part of the whole loss, so it seldom needs a pass of its own. */
static bool find_worst_share(const Meter *meter, const LossFilters *filters, double *share, Error *error)
{
    Loss loss;
    if (!measure(meter, &filters->all, &loss, error))
        return false;

    const bool may_be_chiff = loss.chiff > 1 - TOO_CLOSE_TO_CALL;
    if (may_be_chiff && !is_plainly_over(loss.overall)) {
        Loss treble;
        if (!measure(meter, &filters->treble, &treble, error))
            return false;
        loss.chiff = treble.chiff;
    }

    *share = MAX(loss.overall, loss.chiff);
    return true;
}

static bool loses_little(const Meter *meter, uint32_t new_rate, bool *is_little, Error *error)
{
    Converter *converter = meter->recipe->converter;
    const Halving *halving = pp_halving_for(&converter->halvings, converter->kernels, meter->recipe->settings.player,
                                            meter->recording->rate, new_rate, error);
    if (!halving)
        return false;

    double share;
    if (!find_worst_share(meter, &halving->quick, &share, error))
        return false;

    const bool is_close = share > 1 - TOO_CLOSE_TO_CALL && !is_plainly_over(share);
    if (is_close && !find_worst_share(meter, &halving->portable, &share, error))
        return false;

    *is_little = share <= 1;
    return true;
}

/* Half a frame more or less is enough to retune a very short loop, and half its frames may be too few to crossfade. */
static bool keeps_positions(const Recording *recording, uint32_t new_rate, bool *are_kept, Error *error)
{
    const Sections *sections = recording->sections;
    FrameMap map;
    if (!pp_frame_map_build(&map, recording->rate, new_rate, recording->pcm->frames, sections->every_loop.items,
                            sections->every_loop.count, error)) {
        pp_frame_map_free(&map);
        return false;
    }

    Error refusal;
    *are_kept = pp_check_stays_playable(&map, sections, &refusal);
    for (size_t i = 0; i < sections->every_loop.count; i++)
        if (!pp_loop_stays_in_tune(&map, sections->every_loop.items[i]))
            *are_kept = false;

    pp_frame_map_free(&map);
    return true;
}

static bool fits_band_limit(const BandLimit *limit, uint32_t new_rate)
{
    return MAX(limit->highpass.hz, limit->lowpass.hz) < new_rate / 2.0;
}

static bool halve_while_harmless(const Meter *meter, uint32_t *rate, Error *error)
{
    while (*rate % 2 == 0 && *rate / 2 >= LOWEST_RATE) {
        const uint32_t half = *rate / 2;
        if (!fits_band_limit(&meter->recipe->settings.limit, half))
            return true;

        bool are_kept;
        if (!keeps_positions(meter->recording, half, &are_kept, error))
            return false;
        if (!are_kept)
            return true;

        bool is_little;
        if (!loses_little(meter, half, &is_little, error))
            return false;
        if (!is_little)
            return true;

        *rate = half;
    }
    return true;
}

bool pp_auto_rate(const Recipe *recipe, Workspace *workspace, const Recording *recording, uint32_t *new_rate,
                  Error *error)
{
    const size_t cell_frames = MAX(recording->rate / CELLS_IN_A_SECOND, 1);
    const Meter meter = {recipe, workspace, recording, cell_frames, recording->pcm->frames / cell_frames + 1};
    *new_rate = recording->rate;

    const FloatMode mode = flush_denormals();
    const bool measured = halve_while_harmless(&meter, new_rate, error);
    restore_float_mode(mode);
    return measured;
}
