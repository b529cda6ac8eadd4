/* An output that was cut short has lost its checksum, and a folder from version 0.1.0 has no record to vouch for it.
 * Its bytes can still prove whose it is: nobody else's file starts with this source's header and this dither. */
#ifndef PP_STORE_REMNANT_H
#define PP_STORE_REMNANT_H

#include "store/store.h"

/* Converts the sample once more, to see whether the file in its output's place starts as the output does. */
bool pp_is_remnant(Store *store, const File *sample, double scale);

#endif
