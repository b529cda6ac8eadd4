/* The rules that tell make and ninja what a conversion read. */
#ifndef PP_RUN_DEPFILE_DEPFILE_H
#define PP_RUN_DEPFILE_DEPFILE_H

#include "os/output.h"
#include "run/run.h"

/* Refuses, before any work, a target or an output folder whose name no depfile can hold. */
bool pp_check_depfile(const Run *run, Error *error);

/* Also makes way for the file, so publish it next. */
bool pp_write_depfile(Run *run, OutputFile *file, Error *error);

#endif
