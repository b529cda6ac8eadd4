/* The rules that tell make and ninja what a conversion read. */
#ifndef PP_SET_DEPFILE_H
#define PP_SET_DEPFILE_H

#include "plan/plan.h"
#include "run/run.h"

bool pp_write_depfile(Run *run, OutputFile *file, Error *error);

#endif
