/* One sample in memory. These calls may run on any number of threads at once. Their error messages give the cause
 * and leave the path to the caller, who knows it.
 *
 * No pointer may be NULL, except `error` and where a comment says so. A call that fails sets *sample to NULL. */
#ifndef PIPEPREP_SAMPLE_H
#define PIPEPREP_SAMPLE_H

#include <pipeprep/converter.h>

typedef struct pipeprep_loop {
    uint32_t start, end; /* the first and the last frame */
    uint32_t type;       /* 0 forward, 1 alternating, 2 backward */
} pipeprep_loop;

typedef struct pipeprep_sample_info {
    const char *container; /* "WAV", "RF64", "RIFX", "WavPack", "FLAC" or "AIFF" */
    const char *encoding;  /* "PCM", "float", "A-law", "mu-law" or "compressed" */
    unsigned bits, channels;
    uint32_t rate;
    size_t frames;
    double peak; /* of the stored audio, with full scale 1 */

    bool converted;     /* whether it has a ppsc chunk */
    double scale;       /* filtered source = pcm / 32768 * scale; 1 for a source */
    const char *filter; /* the name of the filter that it went through; NULL for a source */
    const int16_t *pcm; /* interleaved; NULL after pipeprep_sample_inspect() */

    bool has_pitch;
    double pitch; /* a MIDI note number with its fraction */
    const pipeprep_loop *loops;
    size_t loop_count;
    const uint32_t *cues; /* frames, in the file's order; a release starts at the largest */
    size_t cue_count;

    const char *const *warnings;
    size_t warning_count;

    /* Release 0.1.0 ends here. */

    double snr_db;        /* as it was converted with; otherwise 0 */
    uint32_t source_rate; /* of the recording that it was converted from; for a source, its own */
} pipeprep_sample_info;

/* Audio that the caller has decoded. */
typedef struct pipeprep_audio {
    size_t size;          /* sizeof(pipeprep_audio) */
    const float *samples; /* interleaved, with full scale 1 */
    size_t frames;
    unsigned channels;
    uint32_t rate;
    const pipeprep_loop *loops; /* may be NULL if there are none, and so may `cues` */
    size_t loop_count;
    const uint32_t *cues;
    size_t cue_count;
    double pitch; /* a MIDI note number with its fraction; 0 for none */
} pipeprep_audio;

typedef struct pipeprep_sample pipeprep_sample;

/* Reads a source and converts it. With a new rate, its frames, loops and cues are described at that rate. */
PIPEPREP_API pipeprep_status pipeprep_sample_load(pipeprep_converter *converter, const char *path,
                                                  pipeprep_sample **sample, pipeprep_error *error);

/* Converts the caller's audio, which is not needed after the call. */
PIPEPREP_API pipeprep_status pipeprep_sample_from_audio(pipeprep_converter *converter, const pipeprep_audio *audio,
                                                        pipeprep_sample **sample, pipeprep_error *error);

/* Reads a converted file back, WAV or WavPack. One that no longer matches its checksum comes with a warning. */
PIPEPREP_API pipeprep_status pipeprep_sample_read(const char *path, pipeprep_sample **sample, pipeprep_error *error);

/* Describes a source or a converted file, without keeping its audio. */
PIPEPREP_API pipeprep_status pipeprep_sample_inspect(const char *path, pipeprep_sample **sample, pipeprep_error *error);

/* Valid until the sample is freed. */
PIPEPREP_API const pipeprep_sample_info *pipeprep_sample_describe(const pipeprep_sample *sample);

/* The description as one line of JSON, with `path` as its "path"; a NULL path gives null. Release the result
 * with free(). It is NULL when out of memory. */
PIPEPREP_API char *pipeprep_sample_json(const pipeprep_sample *sample, const char *path);

/* Writes the bytes that a batch would, whole or not at all: a WAV, or WavPack if the converter has another format.
 * A sample that was read back is written as it was read.
 *
 * Even with `replace`, neither this nor rendering writes over the file that the sample came from, or over the recording
 * that it was converted from. */
PIPEPREP_API pipeprep_status pipeprep_sample_save(const pipeprep_sample *sample, const char *path, bool replace,
                                                  pipeprep_error *error);

/* Plays the sample through its player's interpolator into a float WAV, with the scale applied: shifted by -48 to 48
 * semitones, held for 0 to 3600 seconds, then released. A sample without a loop plays once. */
PIPEPREP_API pipeprep_status pipeprep_sample_render(const pipeprep_sample *sample, double semitones,
                                                    double hold_seconds, const char *path, bool replace,
                                                    pipeprep_error *error);

/* Ends a render of this sample soon, and any later one, with PIPEPREP_ERROR_CANCELLED and no file left behind. Safe
 * from any thread or a signal handler. */
PIPEPREP_API void pipeprep_sample_cancel(pipeprep_sample *sample);

/* `sample` may be NULL. */
PIPEPREP_API void pipeprep_sample_free(pipeprep_sample *sample);

#endif
