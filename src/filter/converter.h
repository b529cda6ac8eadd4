/* A converter's options, and the filters that it has designed so far. */
#ifndef PP_FILTER_CONVERTER_H
#define PP_FILTER_CONVERTER_H

#include "filter/design.h"
#include "filter/halving.h"
#include "os/input.h"
#include "os/thread.h"
#include "resample/resampler.h"

struct pipeprep_converter {
    bool player_is_fixed; /* by the options, so an instrument does not choose its own */
    Player player;        /* for loose samples */
    BandLimit limit;
    uint64_t seed;
    bool keep_level;
    double snr_db;
    uint32_t rate;
    bool auto_rate;
    pipeprep_format format;
    const Kernels *kernels;

    Taps custom;
    uint64_t custom_hash;
    char *tap_path; /* NULL unless the taps came from a regular file */

    /* A design can take a second, and files whose filter is ready must not wait for it. So `designing` is held while
     * anything is made, and `lock` only while the list of designs is read or changed. They are taken in this order. */
    Lock designing, lock;
    LIST(Design *) designs;
    LIST(Resampler *) resamplers;
    Halvings halvings; /* for --rate auto */
};

typedef pipeprep_converter Converter;

/* Designs each filter once. `single` also prepares it for a lone channel. The result lives as long as the converter. */
const Design *pp_converter_design(Converter *converter, Player player, const BandLimit *limit, uint32_t rate,
                                  bool single, Error *error);

/* The same for a change of rate. */
const Resampler *pp_converter_resampler(Converter *converter, uint32_t rate, uint32_t new_rate, Error *error);

/* The filter for loose samples, at a rate that the user gave. NULL on failure. */
const Design *pp_converter_default_design(Converter *converter, uint32_t rate, Error *error);

#endif
