#include "filter/converter.h"

#include "audio/extensions.h"
#include "base/path.h"
#include "filter/compensation.h"
#include "filter/plot.h"
#include "filter/tap_file.h"
#include "os/output.h"

enum { DEFAULT_ORDER = 4 };

static Cutoff cutoff_from(double hz, unsigned order)
{
    return hz == 0 ? (Cutoff){0} : (Cutoff){hz, order ? order : DEFAULT_ORDER};
}

static Bytes bytes_of_taps(const Taps *taps)
{
    return (Bytes){(const uint8_t *)taps->values, taps->count * sizeof(double)};
}

/* Taps that `pipeprep filter` printed are that player's filter again, so loops and rendering treat them alike. */
static bool recognise_taps(Converter *converter, Error *error)
{
    converter->player = PLAYER_CUSTOM;
    for (Player player = PLAYER_NONE; player < PLAYER_CUSTOM; player++) {
        Taps known;
        if (pp_compensation_length(player) != converter->custom.count)
            continue;
        if (!pp_design_compensation(player, &known, error))
            return false;
        if (bytes_equal(bytes_of_taps(&known), bytes_of_taps(&converter->custom)))
            converter->player = player;
        pp_taps_free(&known);
    }
    converter->custom_hash = converter->kernels->hash(bytes_of_taps(&converter->custom), 0);
    return true;
}

static bool load_taps(Converter *converter, const char *path, Error *error)
{
    if (pp_file_info(path).kind == FILE_MISSING || !*path)
        return FAIL_USAGE(error,
                          "--filter: '%s' is neither a file of taps nor one of opendiapason, grandorgue, "
                          "linear, cubic and none",
                          path);
    if (!pp_read_tap_file(path, &converter->custom, &converter->tap_file, error))
        return FAIL_AT(error, "%s: --filter", path);
    return !converter->tap_file.inode || (converter->tap_path = strdup(path)) || FAIL_MEMORY(error);
}

static bool choose_filter(Converter *converter, const pipeprep_options *options, Error *error)
{
    converter->player = PLAYER_OPENDIAPASON;
    converter->player_is_fixed = options->filter || options->taps;
    if (options->filter && options->taps)
        return FAIL_USAGE(error, "give either a filter or taps, not both");
    if (options->taps)
        return pp_taps_from_values(&converter->custom, options->taps, options->tap_count, error) &&
               recognise_taps(converter, error);
    return !options->filter || pp_player_from_name(options->filter, &converter->player) ||
           (load_taps(converter, options->filter, error) && recognise_taps(converter, error));
}

static bool check_size_options(const pipeprep_options *options, Error *error)
{
    const bool snr_in_range = options->snr_db >= PIPEPREP_MIN_SNR_DB && options->snr_db <= PIPEPREP_MAX_SNR_DB;
    if (options->snr_db != 0 && !snr_in_range)
        return FAIL_USAGE(error, "--snr: %g is not from %d to %d dB", options->snr_db, PIPEPREP_MIN_SNR_DB,
                          PIPEPREP_MAX_SNR_DB);
    if (options->snr_db != 0 && options->keep_level)
        return FAIL_USAGE(error, "--snr chooses each pipe's scale, and --no-normalise keeps it at 1; give only one");

    const bool rate_in_range = options->rate >= PIPEPREP_MIN_OUTPUT_RATE && options->rate <= PIPEPREP_MAX_OUTPUT_RATE;
    if (options->rate != 0 && !rate_in_range)
        return FAIL_USAGE(error, "--rate: %u is not from %d to %d Hz", options->rate, PIPEPREP_MIN_OUTPUT_RATE,
                          PIPEPREP_MAX_OUTPUT_RATE);
    if (options->rate != 0 && options->auto_rate)
        return FAIL_USAGE(error, "--rate: give either a rate or auto, not both");

    if ((unsigned)options->format > PIPEPREP_FORMAT_ORGUE)
        return FAIL_USAGE(error, "--format: the format must be wav, wavpack or orgue");
    return true;
}

static bool configure(Converter *converter, const pipeprep_options *given, Error *error)
{
    pipeprep_options options;
    if (!pp_copy_sized(&options, sizeof options, given, error))
        return false;
    if (options.cpu != PIPEPREP_CPU_BEST && !pipeprep_cpu_name(options.cpu))
        return FAIL_USAGE(error, "--cpu: the level must be scalar, baseline, avx2 or avx512");
    converter->limit = (BandLimit){cutoff_from(options.highpass_hz, options.highpass_order),
                                   cutoff_from(options.lowpass_hz, options.lowpass_order)};
    converter->seed = options.seed;
    converter->keep_level = options.keep_level;
    converter->snr_db = options.snr_db;
    converter->rate = options.rate;
    converter->auto_rate = options.auto_rate;
    converter->format = options.format;
    converter->kernels = pp_kernels(options.cpu);
    if (!check_size_options(&options, error))
        return false;
    return pp_band_limit_check(&converter->limit, error) && choose_filter(converter, &options, error);
}

pipeprep_status pipeprep_converter_new(const pipeprep_options *options, Converter **converter, pipeprep_error *error)
{
    Error cause;
    *converter = calloc(1, sizeof **converter);
    if (!*converter)
        return pp_conclude(FAIL_MEMORY(&cause), &cause, error);
    pp_lock_init(&(*converter)->lock);
    pp_lock_init(&(*converter)->designing);
    pp_halvings_init(&(*converter)->halvings);
    const bool ok = configure(*converter, options, &cause);
    if (!ok) {
        pipeprep_converter_free(*converter);
        *converter = NULL;
    }
    return pp_conclude(ok, &cause, error);
}

void pipeprep_converter_free(Converter *converter)
{
    if (!converter)
        return;
    for (size_t i = 0; i < converter->designs.count; i++)
        pp_design_free(converter->designs.items[i]);
    free(converter->designs.items);
    for (size_t i = 0; i < converter->resamplers.count; i++)
        pp_resampler_free(converter->resamplers.items[i]);
    free(converter->resamplers.items);
    pp_halvings_free(&converter->halvings);
    free(converter->tap_path);
    pp_taps_free(&converter->custom);
    pp_lock_free(&converter->lock);
    pp_lock_free(&converter->designing);
    free(converter);
}

pipeprep_cpu pipeprep_converter_cpu(const Converter *converter)
{
    return converter->kernels->level;
}

static bool same_cutoff(Cutoff a, Cutoff b)
{
    return a.hz == b.hz && a.order == b.order;
}

static Design *find_design(const Converter *converter, const FilterSpec *spec)
{
    for (size_t i = 0; i < converter->designs.count; i++) {
        const FilterSpec *made = &converter->designs.items[i]->spec;
        if (made->player == spec->player && made->rate == spec->rate &&
            same_cutoff(made->limit.highpass, spec->limit.highpass) &&
            same_cutoff(made->limit.lowpass, spec->limit.lowpass))
            return converter->designs.items[i];
    }
    return NULL;
}

/* Called with `lock` held. It is let go during the work, so that files whose filter is ready need not wait. */
static Design *add_design(Converter *converter, const FilterSpec *spec, Error *error)
{
    pp_unlock(&converter->lock);
    pp_lock(&converter->designing);
    Design *known = find_design(converter, spec);
    Design *design = known ? known : pp_design_new(spec, &converter->custom, converter->kernels, error);
    pp_lock(&converter->lock);
    if (design && !known && !(PUSH(converter->designs, design) || FAIL_MEMORY(error))) {
        pp_design_free(design);
        design = NULL;
    }
    pp_unlock(&converter->designing);
    return design;
}

const Design *pp_converter_design(Converter *converter, Player player, const BandLimit *limit, uint32_t rate,
                                  bool single, Error *error)
{
    /* A player's filter is the same at every rate. */
    const FilterSpec spec = {player, *limit, band_is_limited(limit) ? rate : 0};
    pp_lock(&converter->lock);
    Design *design = find_design(converter, &spec);
    design = design ? design : add_design(converter, &spec, error);
    const bool ok = design && (!single || pp_design_add_single(design, error));
    pp_unlock(&converter->lock);
    return ok ? design : NULL;
}

static const Resampler *find_or_add_resampler(Converter *converter, uint32_t rate, uint32_t new_rate, Error *error)
{
    for (size_t i = 0; i < converter->resamplers.count; i++) {
        const Resampler *made = converter->resamplers.items[i];
        if (made->rate == rate && made->new_rate == new_rate)
            return made;
    }

    Resampler *resampler = pp_resampler_new(converter->kernels, rate, new_rate, error);
    if (!resampler)
        return NULL;
    if (PUSH(converter->resamplers, resampler))
        return resampler;

    pp_resampler_free(resampler);
    (void)FAIL_MEMORY(error);
    return NULL;
}

const Resampler *pp_converter_resampler(Converter *converter, uint32_t rate, uint32_t new_rate, Error *error)
{
    pp_lock(&converter->designing);
    const Resampler *resampler = find_or_add_resampler(converter, rate, new_rate, error);
    pp_unlock(&converter->designing);
    return resampler;
}

static const Design *default_design(Converter *converter, uint32_t rate, Error *error)
{
    if (rate >= 1 && rate <= PIPEPREP_MAX_RATE)
        return pp_converter_design(converter, converter->player, &converter->limit, rate, false, error);
    pp_set_error(error, PIPEPREP_ERROR_USAGE, "--rate: the rate is %u Hz; it must be from 1 to %d", rate,
                 PIPEPREP_MAX_RATE);
    return NULL;
}

pipeprep_status pipeprep_converter_filter(Converter *converter, uint32_t rate, const pipeprep_filter **filter,
                                          pipeprep_error *error)
{
    Error cause;
    const Design *design = default_design(converter, rate, &cause);
    *filter = design ? &design->filter : NULL;
    return pp_conclude(design != NULL, &cause, error);
}

pipeprep_status pipeprep_converter_plot(Converter *converter, uint32_t rate, const char *path, pipeprep_error *error)
{
    Error cause;
    Buffer svg = {0};
    const Design *design = default_design(converter, rate, &cause);
    const bool ok = design && pp_check_not_recording(path, &cause) &&
                    (!same_file(pp_file_info(path).id, converter->tap_file) ||
                     FAIL_USAGE(&cause, "it is the tap file, which is never written to")) &&
                    pp_plot_filter(converter->player, &converter->limit, &design->taps, rate, &svg, &cause) &&
                    pp_output_save(path, buffer_bytes(&svg), true, &cause);
    pp_buffer_free(&svg);
    return pp_conclude(ok, &cause, error);
}
