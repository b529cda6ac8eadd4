/* Many samples, or whole instruments, on a reader thread and a pool of workers.
 * Only `error`, and the arguments whose comments say so, may be NULL. */
#ifndef PIPEPREP_BATCH_H
#define PIPEPREP_BATCH_H

#include <pipeprep/sample.h>

typedef enum pipeprep_kind {
    PIPEPREP_KIND_SAMPLE = 0,
    PIPEPREP_KIND_DEFINITION = 1, /* .organ, .cmb or .sfz */
    PIPEPREP_KIND_OTHER = 2       /* a picture, a licence or a folder */
} pipeprep_kind;

typedef enum pipeprep_outcome {
    PIPEPREP_CONVERTED = 0,
    PIPEPREP_UNCHANGED = 1, /* already up to date */
    PIPEPREP_PLANNED = 2,   /* by a dry run */
    PIPEPREP_FAILED = 3,
    PIPEPREP_SKIPPED = 4, /* left out on purpose */
    PIPEPREP_INTACT = 5,  /* this and the next three come from verifying */
    PIPEPREP_DAMAGED = 6,
    PIPEPREP_STALE = 7,
    PIPEPREP_MISSING = 8,
    PIPEPREP_LOADED = 9 /* in memory */
} pipeprep_outcome;

/* An output beside its source. */
typedef struct pipeprep_measurement {
    double error_peak, error_rms; /* in LSB; dither alone gives under 1.5, and 0.5 */
    bool markers_match;           /* every chunk that is carried over */
    size_t loops, clicking_loops;
    double click_db; /* the most that any path through a loop point gained */
} pipeprep_measurement;

/* What became of one file. Valid during the callback only, except for `sample`. */
typedef struct pipeprep_result {
    const char *source, *output; /* either may be NULL */
    pipeprep_kind kind;
    pipeprep_outcome outcome;
    pipeprep_status status;
    const char *message; /* the cause; NULL if `status` is PIPEPREP_OK */
    const char *const *warnings;
    size_t warning_count;

    const char *filter; /* NULL, with zeros below, until the sample has been read */
    double scale;
    size_t frames;
    unsigned channels;
    uint32_t rate;

    const pipeprep_measurement *measurement; /* from verifying against sources; otherwise NULL */
    pipeprep_sample *sample;                 /* from loading or inspecting; the callback owns it */
} pipeprep_result;

typedef struct pipeprep_progress {
    size_t samples, samples_done; /* in this run; done includes failed */
    size_t unchanged, failed;     /* unchanged samples; failed files of any kind */
    size_t definitions, others;   /* written, or found in order */
    uint64_t work, work_done;     /* bytes to read, for a progress bar */
    uint64_t bytes_in, bytes_out; /* of the samples converted */
    double seconds;
    const char *filter;  /* the filters in use, such as "grandorgue"; empty before planning */
    size_t copied_audio; /* among `others`: audio that is copied unchanged, since nothing could undo a scale */
} pipeprep_progress;

typedef struct pipeprep_batch_options {
    size_t size; /* sizeof(pipeprep_batch_options) */

    /* Both run on the thread that started the batch, and either may be NULL. Results come in a fixed order,
     * whatever the number of jobs. Progress comes about twenty times a second, and at the end. */
    void (*on_result)(void *context, const pipeprep_result *result);
    void (*on_progress)(void *context, const pipeprep_progress *progress);
    void *context;
    unsigned jobs; /* 0 for the CPUs in the affinity mask */

    const char *output; /* the folder or package to convert into, or to verify */
    const char *base;   /* NULL for the deepest folder that holds every input */

    /* The rest apply to converting only; see pipeprep(1). */
    bool force, update, dry_run, sync, scale_by_folder;
    unsigned shard, shard_count; /* shard is from 1 to shard_count; both 0 for the whole set */
    const char *manifest, *depfile;
    const char *dep_target; /* NULL for the manifest or, without one, each output */
} pipeprep_batch_options;

typedef struct pipeprep_batch pipeprep_batch;

/* The converter must outlive the batch. Freeing accepts NULL. */
PIPEPREP_API pipeprep_status pipeprep_batch_new(pipeprep_converter *converter, pipeprep_batch **batch,
                                                pipeprep_error *error);
PIPEPREP_API void pipeprep_batch_free(pipeprep_batch *batch);

/* Adds a sample, a folder, a definition or a package. A path that is not there fails later, as a result. */
PIPEPREP_API pipeprep_status pipeprep_batch_add(pipeprep_batch *batch, const char *path, pipeprep_error *error);

/* Adds the paths that a file lists; NULL reads standard input. */
PIPEPREP_API pipeprep_status pipeprep_batch_add_list(pipeprep_batch *batch, const char *path, bool null_separated,
                                                     pipeprep_error *error);

/* The next four return when the run is over, with PIPEPREP_ERROR_SOME if any file failed. For loading and
 * inspecting, `options` may be NULL. */

/* Writes the converted set under options->output. */
PIPEPREP_API pipeprep_status pipeprep_batch_convert(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                                    pipeprep_error *error);

/* Converts into memory, each sample with a scale of its own. */
PIPEPREP_API pipeprep_status pipeprep_batch_load(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                                 pipeprep_error *error);

/* Describes each sample, as pipeprep_sample_inspect() does. */
PIPEPREP_API pipeprep_status pipeprep_batch_inspect(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                                    pipeprep_error *error);

/* Checks every sample under options->output against its checksum, and against the batch's inputs if it has any.
 * Each output names the options that it was made with. The converter sets the instruction set that measures them. If it
 * names a filter and the batch has inputs, an output that was made with another is stale; only so can outputs with
 * custom taps be measured. */
PIPEPREP_API pipeprep_status pipeprep_batch_verify(pipeprep_batch *batch, const pipeprep_batch_options *options,
                                                   pipeprep_error *error);

/* Ends this run and any later one soon. Safe from any thread, a callback or a signal handler. */
PIPEPREP_API void pipeprep_batch_cancel(pipeprep_batch *batch);

/* "converted", "failed" and so on: the manifest's "status". NULL for any other value. */
PIPEPREP_API const char *pipeprep_outcome_name(pipeprep_outcome outcome);

/* The manifest lists every sample, and any other file that failed. */
PIPEPREP_API bool pipeprep_result_in_manifest(const pipeprep_result *result);

/* One line of the manifest, without its newline. Release it with free(); NULL when out of memory. */
PIPEPREP_API char *pipeprep_result_json(const pipeprep_result *result);

#endif
