/* A converter holds the options that decide an output's bytes, and the filters designed from them.
 *
 * No pointer may be NULL, except `error` and where a comment says so. */
#ifndef PIPEPREP_CONVERTER_H
#define PIPEPREP_CONVERTER_H

#include <pipeprep/common.h>

/* A ceiling on the instruction set. Samples differ between levels by at most 1 LSB. */
typedef enum pipeprep_cpu {
    PIPEPREP_CPU_BEST = 0,
    PIPEPREP_CPU_SCALAR = 1,
    PIPEPREP_CPU_BASELINE = 2, /* SSE2, or NEON that rounds as SSE2 does */
    PIPEPREP_CPU_AVX2 = 3,
    PIPEPREP_CPU_AVX512 = 4,
    PIPEPREP_CPU_NEON = 5 /* AArch64, with fused multiply-adds */
} pipeprep_cpu;

/* How outputs are stored. Each form holds the same 16-bit WAV. */
typedef enum pipeprep_format {
    PIPEPREP_FORMAT_WAV = 0,
    PIPEPREP_FORMAT_WAVPACK = 1,
    PIPEPREP_FORMAT_ORGUE = 2 /* one GrandOrgue package of WavPack samples */
} pipeprep_format;

#define PIPEPREP_MIN_SNR_DB 40
#define PIPEPREP_MAX_SNR_DB 96
#define PIPEPREP_MIN_OUTPUT_RATE 8000
#define PIPEPREP_MAX_OUTPUT_RATE 192000

typedef struct pipeprep_options {
    size_t size; /* sizeof(pipeprep_options); a size that ends inside a field is a usage error */

    /* "opendiapason", "grandorgue", "linear", "cubic", "none", or the path of a tap file. NULL gives an instrument
     * its player's filter, and loose samples "opendiapason". */
    const char *filter;
    const double *taps; /* NULL, or in place of `filter`: symmetric, and odd in number */
    size_t tap_count;

    double highpass_hz, lowpass_hz;         /* 0 for none */
    unsigned highpass_order, lowpass_order; /* 0 for 4 */

    uint64_t seed;   /* of the dither */
    bool keep_level; /* scale 1, raised only where the file would clip */
    pipeprep_cpu cpu;

    /* Release 0.1.0 ends here. */

    double snr_db;  /* how far the dither lies below each pipe, A-weighted; 0 normalises fully. Not with keep_level. */
    uint32_t rate;  /* of the outputs, in Hz; 0 keeps each source's */
    bool auto_rate; /* halves the rate of each file that loses next to nothing by it. Not with `rate`. */
    pipeprep_format format;
} pipeprep_options;

/* The whole linear-phase FIR for one sample rate. */
typedef struct pipeprep_filter {
    const char *name; /* a player, "none" or "custom" */
    const double *taps;
    size_t tap_count;
    const char *warning; /* NULL, or how far the longest kernel is from the Butterworth magnitude */
} pipeprep_filter;

/* Any number of threads may share one converter. */
typedef struct pipeprep_converter pipeprep_converter;

/* `options` may be NULL for the defaults. Nothing that it points to is needed after the call. */
PIPEPREP_API pipeprep_status pipeprep_converter_new(const pipeprep_options *options, pipeprep_converter **converter,
                                                    pipeprep_error *error);

/* `converter` may be NULL. */
PIPEPREP_API void pipeprep_converter_free(pipeprep_converter *converter);

/* The level in use: the lower of the ceiling and what the processor has. */
PIPEPREP_API pipeprep_cpu pipeprep_converter_cpu(const pipeprep_converter *converter);

/* "scalar", "baseline", "avx2", "avx512" or "neon"; NULL for any other value. */
PIPEPREP_API const char *pipeprep_cpu_name(pipeprep_cpu cpu);

/* The filter for loose samples at `rate`. It is designed once, and lives as long as the converter. */
PIPEPREP_API pipeprep_status pipeprep_converter_filter(pipeprep_converter *converter, uint32_t rate,
                                                       const pipeprep_filter **filter, pipeprep_error *error);

/* Writes an SVG chart of the player, the filter and the two together. Of the files that exist, it replaces only an
 * SVG or an empty one. */
PIPEPREP_API pipeprep_status pipeprep_converter_plot(pipeprep_converter *converter, uint32_t rate, const char *path,
                                                     pipeprep_error *error);

#endif
