/* A pipe of an organ: its attacks and releases, their positions, and its gain. */
#ifndef PP_INSTRUMENT_ORGAN_PIPES_H
#define PP_INSTRUMENT_ORGAN_PIPES_H

#include "instrument/organ/layout.h"

/* Does nothing unless `entry` is the PipeNNN of a rank or stop, and names a file. A pipe that GrandOrgue never reads is
 * listed all the same, so that it is still right if someone brings it back. */
bool pp_read_pipe(const OrganReader *reader, const Layout *layout, IniEntry *entry);

#endif
