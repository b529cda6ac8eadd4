/* The pictures of an organ's console, and its document. */
#ifndef PP_INSTRUMENT_ORGAN_PICTURES_H
#define PP_INSTRUMENT_ORGAN_PICTURES_H

#include "instrument/organ/layout.h"

/* Does nothing unless `entry` names one. One that GrandOrgue never loads is listed all the same. */
bool pp_read_picture(const OrganReader *reader, const Layout *layout, IniEntry *entry);

#endif
