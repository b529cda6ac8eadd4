/* A converter's settings, and the filters that it has designed so far. */
#ifndef PP_SAMPLE_CONVERTER_H
#define PP_SAMPLE_CONVERTER_H

#include "filter/design.h"
#include "filter/halving.h"
#include "os/input.h"
#include "os/thread.h"
#include "resample/resampler.h"

struct pipeprep_converter {
    bool player_is_fixed; /* by the options, so an instrument does not choose its own */
    Player player;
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
    FileId tap_file;

    Lock designing, lock; /* taken in this order; either lets a thread read `designs`, and both change it */
    LIST(Design *) designs;
    LIST(Resampler *) resamplers; /* guarded by `designing` */
    Halvings halvings; /* for --rate auto */
};

typedef pipeprep_converter Converter;

/* Designs each filter once. `single` also prepares it for a lone channel. The result lives as long as the converter. */
const Design *pp_converter_design(Converter *converter, Player player, const BandLimit *limit, uint32_t rate,
                                  bool single, Error *error);

/* The same for a change of rate. */
const Resampler *pp_converter_resampler(Converter *converter, uint32_t rate, uint32_t new_rate, Error *error);

#endif
