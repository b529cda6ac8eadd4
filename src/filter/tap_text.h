/* Taps as SoX, REW, rePhase and spreadsheets write them. */
#ifndef PP_FILTER_TAP_TEXT_H
#define PP_FILTER_TAP_TEXT_H

#include "base/bytes.h"
#include "filter/taps.h"

/* `raw` is the file's bytes, in any Unicode encoding. */
bool pp_taps_from_text(Bytes raw, Taps *taps, Error *error);

#endif
