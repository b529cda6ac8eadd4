/* What people pass for a sample that pipeprep does not read, so that a refusal can say what the file is. */
#ifndef PP_AUDIO_READ_COMMON_OTHER_FILES_H
#define PP_AUDIO_READ_COMMON_OTHER_FILES_H

#include "base/bytes.h"
#include "base/error.h"

/* The size of the ID3v2 tag that `start` begins with, which may be more than is there; 0 if there is none. */
size_t pp_id3_size(Bytes start);

bool pp_starts_ogg_or_mp3(Bytes start);

/* Fails, and says what it is instead, for a file that starts like no audio of another format than ours. */
bool pp_check_other_audio(Bytes start, Error *error);

/* These return false. `start` is the file's first bytes, and `tag` the format tag of a WAV. */
bool pp_refuse_other_file(Bytes start, Error *error);
bool pp_refuse_wave_encoding(unsigned tag, unsigned bits, Error *error);

#endif
