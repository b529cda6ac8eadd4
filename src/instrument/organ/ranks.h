/* Whether each rank of an organ has all its pipes. */
#ifndef PP_INSTRUMENT_ORGAN_RANKS_H
#define PP_INSTRUMENT_ORGAN_RANKS_H

#include "instrument/organ/layout.h"

/* Objects to a pipe that is counted but has no key, and to a REF: that leads to no pipe. The first stops GrandOrgue
 * from loading, and the second cannot sound. Neither hinders a conversion. */
bool pp_check_ranks(const OrganReader *reader, const Layout *layout);

#endif
