#include "filter/converter.h"

#include "audio/encoder.h"
#include "base/sized.h"
#include "filter/compensation.h"
#include "filter/tap_file.h"

enum { DEFAULT_ORDER = 4 };

static Cutoff cutoff_from(double hz, unsigned order)
{
    if (hz == 0)
        return (Cutoff){0};
    return (Cutoff){hz, order ? order : DEFAULT_ORDER};
}

static Bytes bytes_of_taps(const Taps *taps)
{
    return (Bytes){(const uint8_t *)taps->values, taps->count * sizeof(double)};
}

/* Taps that `pipeprep filter` printed are that player's filter again, so loops and rendering treat them alike. */
static bool recognise_taps(Converter *converter, Error *error)
{
    converter->player = PLAYER_CUSTOM;
    converter->custom_hash = converter->kernels->hash(bytes_of_taps(&converter->custom), 0);

    for (Player player = PLAYER_NONE; player < PLAYER_CUSTOM; player++) {
        if (pp_compensation_length(player) != converter->custom.count)
            continue;

        Taps known;
        if (!pp_design_compensation(player, &known, error))
            return false;
        if (bytes_equal(bytes_of_taps(&known), bytes_of_taps(&converter->custom)))
            converter->player = player;
        pp_taps_free(&known);
    }
    return true;
}

static bool load_taps(Converter *converter, const char *path, Error *error)
{
    const FileKind kind = *path ? pp_file_info(path).kind : FILE_MISSING;
    if (kind == FILE_MISSING)
        return FAIL_USAGE(error,
                          "--filter: '%s' is neither a file of taps nor one of opendiapason, grandorgue, "
                          "linear, cubic and none",
                          path);

    if (!pp_read_tap_file(path, &converter->custom, error))
        return FAIL_AT(error, "%s: --filter", path);
    if (kind != FILE_REGULAR)
        return true;

    converter->tap_path = strdup(path);
    if (!converter->tap_path)
        return FAIL_MEMORY(error);
    return true;
}

static bool choose_filter(Converter *converter, const pipeprep_options *options, Error *error)
{
    converter->player = PLAYER_OPENDIAPASON;
    if (!options->filter && !options->taps)
        return true;
    if (options->filter && options->taps)
        return FAIL_USAGE(error, "give either a filter or taps, not both");

    converter->player_is_fixed = true;
    if (options->filter && pp_player_from_name(options->filter, &converter->player))
        return true;

    if (options->filter && !load_taps(converter, options->filter, error))
        return false;
    if (options->taps && !pp_taps_from_values(&converter->custom, options->taps, options->tap_count, error))
        return false;
    return recognise_taps(converter, error);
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

    const double highest_cutoff = MAX(options->highpass_hz, options->lowpass_hz);
    if (options->rate != 0 && highest_cutoff >= options->rate / 2.0)
        return FAIL_USAGE(error, "%s: the cutoff is %g Hz; it must be below %g Hz, half of --rate",
                          options->lowpass_hz > 0 ? "--lowpass" : "--highpass", highest_cutoff, options->rate / 2.0);

    if (!pp_encoder_for(options->format))
        return FAIL_USAGE(error, "--format: %u is not a value of pipeprep_format", (unsigned)options->format);
    return true;
}

static bool copy_options(pipeprep_options *options, const pipeprep_options *given, Error *error)
{
    static const Field fields[] = {
        FIELD(pipeprep_options, filter),        FIELD(pipeprep_options, taps),
        FIELD(pipeprep_options, tap_count),     FIELD(pipeprep_options, highpass_hz),
        FIELD(pipeprep_options, lowpass_hz),    FIELD(pipeprep_options, highpass_order),
        FIELD(pipeprep_options, lowpass_order), FIELD(pipeprep_options, seed),
        FIELD(pipeprep_options, keep_level),    FIELD(pipeprep_options, cpu),
        FIELD(pipeprep_options, snr_db),        FIELD(pipeprep_options, rate),
        FIELD(pipeprep_options, auto_rate),     FIELD(pipeprep_options, format),
    };
    return pp_copy_struct(options, given, STRUCT_LAYOUT(pipeprep_options, fields), error);
}

static bool configure(Converter *converter, const pipeprep_options *given, Error *error)
{
    pipeprep_options options;
    if (!copy_options(&options, given, error))
        return false;
    if (options.cpu != PIPEPREP_CPU_BEST && !pipeprep_cpu_name(options.cpu))
        return FAIL_USAGE(error, "--cpu: the level must be scalar, baseline, avx2, avx512 or neon");

    converter->kernels = pp_kernels(options.cpu);
    converter->limit.highpass = cutoff_from(options.highpass_hz, options.highpass_order);
    converter->limit.lowpass = cutoff_from(options.lowpass_hz, options.lowpass_order);
    converter->seed = options.seed;
    converter->keep_level = options.keep_level;
    converter->snr_db = options.snr_db;
    converter->rate = options.rate;
    converter->auto_rate = options.auto_rate;
    converter->format = options.format;

    if (!pp_band_limit_check(&converter->limit, error))
        return false;
    if (!check_size_options(&options, error))
        return false;
    return choose_filter(converter, &options, error);
}

pipeprep_status pipeprep_converter_new(const pipeprep_options *options, Converter **converter, pipeprep_error *error)
{
    Error cause;
    *converter = NULL;

    Converter *made = calloc(1, sizeof *made);
    if (!made)
        return pp_conclude(FAIL_MEMORY(&cause), &cause, error);
    pp_lock_init(&made->lock);
    pp_lock_init(&made->designing);
    pp_halvings_init(&made->halvings);

    if (!configure(made, options, &cause)) {
        pipeprep_converter_free(made);
        return pp_conclude(false, &cause, error);
    }

    *converter = made;
    return PIPEPREP_OK;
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

static Design *find_design(Converter *converter, const FilterSpec *spec)
{
    Design *found = NULL;

    pp_lock(&converter->lock);
    for (size_t i = 0; i < converter->designs.count && !found; i++) {
        const FilterSpec *made = &converter->designs.items[i]->spec;
        if (made->player == spec->player && made->rate == spec->rate && same_band_limit(&made->limit, &spec->limit))
            found = converter->designs.items[i];
    }
    pp_unlock(&converter->lock);
    return found;
}

/* Called with `designing` held. */
static Design *add_design(Converter *converter, const FilterSpec *spec, Error *error)
{
    /* Another thread may have made it while this one waited. */
    Design *design = find_design(converter, spec);
    if (design)
        return design;

    design = pp_design_new(spec, &converter->custom, converter->kernels, error);
    if (!design)
        return NULL;

    pp_lock(&converter->lock);
    const bool is_kept = PUSH(converter->designs, design);
    pp_unlock(&converter->lock);
    if (is_kept)
        return design;

    pp_design_free(design);
    (void)FAIL_MEMORY(error);
    return NULL;
}

const Design *pp_converter_design(Converter *converter, Player player, const BandLimit *limit, uint32_t rate,
                                  bool single, Error *error)
{
    /* A player's filter is the same at every rate. */
    const FilterSpec spec = {player, *limit, band_is_limited(limit) ? rate : 0};

    Design *design = find_design(converter, &spec);
    if (!design) {
        pp_lock(&converter->designing);
        design = add_design(converter, &spec, error);
        pp_unlock(&converter->designing);
    }
    if (!design || !single)
        return design;

    pp_lock(&converter->lock);
    const bool has_single = pp_design_add_single(design, error);
    pp_unlock(&converter->lock);
    return has_single ? design : NULL;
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

const Design *pp_converter_default_design(Converter *converter, uint32_t rate, Error *error)
{
    if (rate < 1 || rate > PIPEPREP_MAX_RATE) {
        (void)FAIL_USAGE(error, "--rate: the rate is %u Hz; it must be from 1 to %d", rate, PIPEPREP_MAX_RATE);
        return NULL;
    }
    return pp_converter_design(converter, converter->player, &converter->limit, rate, false, error);
}

pipeprep_status pipeprep_converter_filter(Converter *converter, uint32_t rate, const pipeprep_filter **filter,
                                          pipeprep_error *error)
{
    Error cause;
    const Design *design = pp_converter_default_design(converter, rate, &cause);
    *filter = design ? &design->filter : NULL;
    return pp_conclude(design != NULL, &cause, error);
}
