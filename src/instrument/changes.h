/* What a conversion did to the files of a definition. */
#ifndef PP_INSTRUMENT_CHANGES_H
#define PP_INSTRUMENT_CHANGES_H

#include "resample/frame_map.h"

/* What became of the file that a reference names. A zeroed one changes nothing. */
typedef struct {
    const char *path;    /* the whole new path, in the form of Reference.path; or NULL */
    const FrameMap *map; /* how its frames moved; or NULL */
    bool is_converted;   /* its bytes are new, so a checksum of it is no longer true */
    bool has_key;        /* for a reference that takes its key from the file: the output's smpl would give another, */
    int key;             /* so the definition must state this one */
} Replacement;

typedef struct {
    const double *scales;            /* one for each voice; for saved settings, each voice of their organ */
    const Replacement *replacements; /* one for each reference; may be NULL */
} Changes;

#endif
