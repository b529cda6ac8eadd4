#include "filter/design.h"

#include "filter/compensation.h"

#include <stdio.h>
#include <stdlib.h>

static bool add_band_limit(Design *design, Error *error)
{
    const size_t most_taps = PIPEPREP_MAX_TAPS - design->taps.count + 1;
    Taps band;
    double error_db;
    if (!pp_design_band_limit(&design->spec.limit, design->spec.rate, most_taps, &band, &error_db, error))
        return false;

    const bool ok = pp_taps_cascade(&design->taps, &band, error);
    pp_taps_free(&band);

    if (error_db > BAND_LIMIT_TOLERANCE_DB) {
        snprintf(design->warning, sizeof design->warning,
                 "at %u Hz the longest kernel, of %zu taps, misses the Butterworth magnitude by up to %.2f dB; raise "
                 "the cutoff or lower the order",
                 design->spec.rate, design->taps.count, error_db);
        design->filter.warning = design->warning;
    }
    return ok;
}

static bool design_players_taps(Design *design, const Taps *custom, Error *error)
{
    if (design->spec.player == PLAYER_CUSTOM)
        return pp_taps_from_values(&design->taps, custom->values, custom->count, error);
    return pp_design_compensation(design->spec.player, &design->taps, error);
}

static bool design_taps(Design *design, const Taps *custom, Error *error)
{
    if (!design_players_taps(design, custom, error))
        return false;
    if (band_is_limited(&design->spec.limit) && !add_band_limit(design, error))
        return false;

    design->filter.name = pp_player_name(design->spec.player);
    design->filter.taps = design->taps.values;
    design->filter.tap_count = design->taps.count;
    return true;
}

static bool plan_probe(Probe *probe, const Kernels *kernels, const Taps *taps, const Taps *heard)
{
    const size_t window = 2 * (size_t)LISTEN_REACH;
    if (!pp_convolver_init(&probe->filter, kernels, taps->values, taps->count, false, window))
        return false;
    return pp_convolver_init(&probe->player, kernels, heard->values, heard->count, false, window);
}

static bool plan_probes(Design *design, const Kernels *kernels, const Taps *heard, Error *error)
{
    if (!plan_probe(&design->portable, &pp_kernels_baseline, &design->taps, heard))
        return FAIL_MEMORY(error);
    if (!plan_probe(&design->quick, kernels, &design->taps, heard))
        return FAIL_MEMORY(error);
    return true;
}

static bool plan_convolvers(Design *design, const Kernels *kernels, Error *error)
{
    if (!pp_convolver_init(&design->pair, kernels, design->taps.values, design->taps.count, false, 0))
        return FAIL_MEMORY(error);

    Taps heard;
    if (!pp_design_as_heard(design->spec.player, &heard, error))
        return false;

    const bool ok = plan_probes(design, kernels, &heard, error);
    pp_taps_free(&heard);
    return ok;
}

Design *pp_design_new(const FilterSpec *spec, const Taps *custom, const Kernels *kernels, Error *error)
{
    Design *design = calloc(1, sizeof *design);
    if (!design) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    design->spec = *spec;

    bool ok = design_taps(design, custom, error);
    if (ok)
        ok = plan_convolvers(design, kernels, error);
    if (ok)
        return design;

    pp_design_free(design);
    return NULL;
}

bool pp_design_add_single(Design *design, Error *error)
{
    if (design->single.gains)
        return true;

    if (!pp_convolver_init(&design->single, design->pair.kernels, design->taps.values, design->taps.count, true, 0))
        return FAIL_MEMORY(error);
    return true;
}

size_t pp_design_scratch(const Design *design, bool with_single)
{
    const Convolver *convolvers[] = {&design->pair, &design->portable.filter, &design->portable.player,
                                     &design->quick.filter, &design->quick.player};

    size_t floats = with_single ? pp_convolver_scratch(&design->single) : 0;
    for (size_t i = 0; i < COUNT_OF(convolvers); i++)
        floats = MAX(floats, pp_convolver_scratch(convolvers[i]));
    return floats;
}

void pp_design_free(Design *design)
{
    if (!design)
        return;

    Convolver *convolvers[] = {
        &design->pair,         &design->single,      &design->portable.filter, &design->portable.player,
        &design->quick.filter, &design->quick.player};
    for (size_t i = 0; i < COUNT_OF(convolvers); i++)
        pp_convolver_free(convolvers[i]);

    pp_taps_free(&design->taps);
    free(design);
}
