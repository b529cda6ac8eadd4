/* The manifest: a line of JSON for each result. pipeprep(5) lists the fields. */
#ifndef PP_RUN_MANIFEST_H
#define PP_RUN_MANIFEST_H

#include "os/output.h"
#include "plan/plan.h"

#include <pipeprep/batch.h>

/* A zeroed Manifest is closed, and takes no lines. */
typedef struct {
    bool is_open;
    OutputFile file;
    Buffer lines; /* not written yet */
} Manifest;

/* Starts the manifest or the depfile. One that cannot be written is a usage error, found before any work. */
bool pp_begin_report(OutputFile *file, const char *path, bool sync, Error *error);

bool pp_manifest_open(Manifest *manifest, const char *path, bool sync, Error *error);
bool pp_manifest_add(Manifest *manifest, const pipeprep_result *result, Error *error);

/* Publishes an open manifest if it is `whole`, and otherwise removes it. False if publishing failed. */
bool pp_manifest_close(Manifest *manifest, const Plan *plan, bool whole, Warnings *warnings, Error *error);

#endif
