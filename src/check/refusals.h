/* The forms of audio file that pipeprep reads and a player does not. */
#ifndef PP_CHECK_REFUSALS_H
#define PP_CHECK_REFUSALS_H

#include "audio/source.h"
#include "check/findings.h"

/* Each adds at most one finding. `source` was opened from `file`, and is decoded. */
void pp_check_grandorgue_reads(const Subject *subject, const Source *source, Bytes file);
void pp_check_sfz_player_reads(const Subject *subject, const Source *source);

#endif
