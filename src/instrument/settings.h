/* GrandOrgue's saved settings (.cmb). They hold a gain for each pipe, which replaces the gain in the organ. */
#ifndef PP_INSTRUMENT_SETTINGS_H
#define PP_INSTRUMENT_SETTINGS_H

#include "instrument/definition.h"

/* Whether the settings name this organ's church, which is how GrandOrgue tells whose they are. */
bool pp_settings_are_for(const Definition *settings, const Definition *organ);

/* Finds each of the settings' pipes in the organ, and narrows its scales there to those that the settings can take
 * up too. Call it before rewriting the settings. */
bool pp_settings_attach(Definition *settings, Definition *organ, Error *error);

#endif
