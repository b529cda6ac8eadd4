/* The forms of audio file that pipeprep reads and a player does not, and the markers that it passes over. */
#ifndef PP_CHECK_REFUSALS_H
#define PP_CHECK_REFUSALS_H

#include "audio/markers.h"
#include "check/findings.h"

/* Each adds at most one finding. `source` was opened from `file`, and is decoded. */
void pp_check_grandorgue_reads(const Subject *subject, const Source *source, Bytes file);
void pp_check_sfz_player_reads(const Subject *subject, const Source *source);

/* Like pp_markers_read(), but only from the last chunk of loops and the last of cues within the stated RIFF size. A
 * file that GrandOrgue refuses keeps all its markers, as it would after converting. */
bool pp_read_markers_as_grandorgue(const Source *source, Bytes file, Markers *markers, Error *error);

#endif
