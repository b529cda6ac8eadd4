/* For verify: the samples and definitions that lie in an output folder or package. */
#ifndef PP_JOB_OUTPUTS_H
#define PP_JOB_OUTPUTS_H

#include "store/store.h"

typedef struct {
    const char *path;     /* as the user would write it */
    const char *relative; /* the end of `path` */
    pipeprep_kind kind;
    uint64_t bytes;
    const Error *fault; /* for a folder that cannot be listed; otherwise NULL */
} Output;

/* A zeroed value is empty. */
typedef struct {
    LIST(Output) list;
    Arena arena;
} Outputs;

bool pp_list_outputs(Outputs *outputs, const Store *store, Error *error);

/* Verify is not told the --format of the conversion, but needs it to name each source's output. */
pipeprep_format pp_format_of_outputs(const Outputs *outputs, const Store *store);

/* Marks as PIPEPREP_KIND_OTHER the audio that was only copied, and so has no checksum of its own. */
bool pp_find_copied_audio(Outputs *outputs, const Store *store, Error *error);

void pp_outputs_free(Outputs *outputs);

#endif
