/* The text that a run writes beside its samples. These only read the plan, so any thread may call them. */
#ifndef PP_PLAN_REWRITE_H
#define PP_PLAN_REWRITE_H

#include "plan/plan.h"
#include "resample/frame_map.h"

/* What became of a sample. */
typedef struct {
    double scale;
    bool is_placeholder;
    const FrameMap *map; /* NULL if no frame moved */
} Converted;

/* Appends the new text of `file`, which is the instrument's definition or one of its settings files. The text is
 * checked by parsing it again. `by_file_index` is read only at the indices in instrument->samples.
 *
 * A pipe whose files have different scales fails with PIPEPREP_ERROR_FILE. */
bool pp_rewrite(const Plan *plan, const Instrument *instrument, size_t file, const Converted *by_file_index,
                Buffer *text, Error *error);

/* Appends the organindex.ini for PIPEPREP_FORMAT_ORGUE. No file of the plan has that output. It depends on no sample,
 * so calling it before the work finds its faults early, such as too many organs. */
bool pp_package_index(const Plan *plan, Buffer *text, Error *error);

#endif
