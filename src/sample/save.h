/* Writing one file from a sample in memory, and never over a source. */
#ifndef PP_SAMPLE_SAVE_H
#define PP_SAMPLE_SAVE_H

#include "sample/sample.h"

/* Refuses a sample without audio, the file that the sample came from, the recording that it was converted from, and
 * unless `replace` any file that exists. */
bool pp_sample_may_write(const Sample *sample, const char *path, bool replace, Error *error);

#endif
