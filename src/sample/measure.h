/* How an output compares with its source. */
#ifndef PP_SAMPLE_MEASURE_H
#define PP_SAMPLE_MEASURE_H

#include "sample/prepare.h"

#include <pipeprep/batch.h>

/* Dither and rounding stay under 1.5 LSB. The rest is room for another instruction set's rounding. */
#define LARGEST_ERROR_LSB 1.6

/* `source` is decoded and `prepared` made from it; `output` is decoded too. Clicking loops are named in warnings. */
bool pp_measure(const Recipe *recipe, Workspace *workspace, const Source *source, const Prepared *prepared,
                const Source *output, double scale, pipeprep_measurement *measurement, Error *error);

#endif
