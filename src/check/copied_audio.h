/* Audio that an SFZ plays and a conversion only copies: Ogg, MP3, wavetables and impulse responses. */
#ifndef PP_CHECK_COPIED_AUDIO_H
#define PP_CHECK_COPIED_AUDIO_H

#include "check/findings.h"
#include "files/tree.h"

/* Adds a finding if the subject's file is not audio, or is damaged in a format that we read. Nothing is decoded. It
 * fails only for want of memory. */
bool pp_check_copied_audio(const Subject *subject, const Tree *tree, Error *error);

#endif
