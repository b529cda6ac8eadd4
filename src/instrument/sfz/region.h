/* Turns a finished SFZ region into a reference, a voice and their sites. */
#ifndef PP_INSTRUMENT_SFZ_REGION_H
#define PP_INSTRUMENT_SFZ_REGION_H

#include "instrument/sfz/opcodes.h"

/* What the <control> headers so far have set. */
typedef struct {
    const SfzToken *default_path; /* or NULL */
    size_t folder_site;           /* the site of that, or NOT_FOUND */
    double note_offset, octave_offset;
} Control;

typedef struct {
    Definition *sfz;
    const SfzToken *header;
    const Opcodes *opcodes;
    const Control *control;
    const Map *embedded; /* the names of the samples that <sample> headers hold */
} Region;

bool pp_add_region(const Region *region, Error *error);

/* Adds a picture or an impulse response. `control` supplies its folder, and may be NULL. */
bool pp_add_sfz_companion(Definition *sfz, const SfzToken *token, const Control *control, Role role, Error *error);

#endif
