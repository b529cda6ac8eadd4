#include "filter/design.h"

#include "filter/compensation.h"

#include <stdio.h>
#include <stdlib.h>

static bool add_band_limit(Design *design, Error *error)
{
    Taps band;
    double error_db;
    if (!pp_design_band_limit(&design->spec.limit, design->spec.rate, PIPEPREP_MAX_TAPS - design->taps.count + 1, &band,
                              &error_db, error))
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

static bool design_taps(Design *design, const Taps *custom, Error *error)
{
    const Player player = design->spec.player;
    if (!(player == PLAYER_CUSTOM ? pp_taps_from_values(&design->taps, custom->values, custom->count, error)
                                  : pp_design_compensation(player, &design->taps, error)) ||
        (band_is_limited(&design->spec.limit) && !add_band_limit(design, error)))
        return false;
    design->filter.name = pp_player_name(player);
    design->filter.taps = design->taps.values;
    design->filter.tap_count = design->taps.count;
    return true;
}

static bool plan_probe(Probe *probe, const Kernels *kernels, const Taps *taps, const Taps *heard)
{
    const size_t window = 2 * (size_t)LISTEN_REACH;
    return pp_convolver_init(&probe->filter, kernels, taps->values, taps->count, false, window) &&
           pp_convolver_init(&probe->player, kernels, heard->values, heard->count, false, window);
}

static bool plan_convolvers(Design *design, const Kernels *kernels, Error *error)
{
    const Taps *taps = &design->taps;
    Taps heard;
    if (!pp_design_as_heard(design->spec.player, &heard, error))
        return false;
    const bool ok = pp_convolver_init(&design->pair, kernels, taps->values, taps->count, false, 0) &&
                    plan_probe(&design->portable, &pp_kernels_baseline, taps, &heard) &&
                    plan_probe(&design->quick, kernels, taps, &heard);
    pp_taps_free(&heard);
    return ok || FAIL_MEMORY(error);
}

Design *pp_design_new(const FilterSpec *spec, const Taps *custom, const Kernels *kernels, Error *error)
{
    Design *design = calloc(1, sizeof *design);
    if (design)
        design->spec = *spec;
    if ((design || FAIL_MEMORY(error)) && design_taps(design, custom, error) && plan_convolvers(design, kernels, error))
        return design;
    pp_design_free(design);
    return NULL;
}

bool pp_design_add_single(Design *design, Error *error)
{
    return design->single.gains ||
           pp_convolver_init(&design->single, design->pair.kernels, design->taps.values, design->taps.count, true, 0) ||
           FAIL_MEMORY(error);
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
