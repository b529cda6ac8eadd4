/* How new values are written into an organ or its settings. */
#ifndef PP_INSTRUMENT_ORGAN_EDIT_H
#define PP_INSTRUMENT_ORGAN_EDIT_H

#include "instrument/edits.h"

bool pp_edit_organ(Edits *edits, Error *error);

#endif
