/* How new values are written into an SFZ.
 *
 * An inherited value is changed where it stands if all its regions need the same new one. Otherwise each region that
 * needs a change gets an opcode of its own. */
#ifndef PP_INSTRUMENT_SFZ_EDIT_H
#define PP_INSTRUMENT_SFZ_EDIT_H

#include "instrument/edits.h"

bool pp_edit_sfz(Edits *edits, Error *error);

#endif
