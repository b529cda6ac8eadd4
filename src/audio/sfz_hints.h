/* What an SFZ player takes from a sample's own chunks, where converting would change how it plays. Planning asks these,
 * so neither decodes any audio. */
#ifndef PP_AUDIO_SFZ_HINTS_H
#define PP_AUDIO_SFZ_HINTS_H

#include "audio/stream.h"

/* An AIFF names a key and a detune, which the output's smpl chunk folds into one pitch: key 60 with 5 cents becomes
 * 59.95. An SFZ player ignores fractions, so it would take that for key 59. This returns true, with the file's own key,
 * for just those files whose output names another. */
bool pp_root_key_moves(Bytes file, int *key);

/* Whether a synthesiser has marked a WAV as a wavetable, which sfizz then plays as single cycles without being told to.
 * Only the headers of the first few chunks are read. It fails only if `read` does. */
bool pp_find_wavetable_mark(ReadPart *read, void *file, uint64_t size, bool *is_wavetable, Error *error);

/* Whether the file starts as an Ogg or an MP3 does. It fails only if `read` does. */
bool pp_find_lossy_mark(ReadPart *read, void *file, uint64_t size, bool *is_lossy, Error *error);

/* Fails for a file of `size` bytes whose `start` shows that no player could take it for audio. */
bool pp_check_may_be_audio(Bytes start, uint64_t size, Error *error);

#endif
