/* Turns the inputs into files: searches folders and packages, and finds what goes along with an instrument. */
#ifndef PP_PLAN_GATHER_H
#define PP_PLAN_GATHER_H

#include "plan/planner.h"

/* Audio that SFZ players read and pipeprep does not convert. */
#define LOSSY_EXTENSIONS ".ogg .oga .opus .mp3"

bool pp_gather(Planner *planner, const Strings *inputs, Error *error);

/* Adds the licences and read-me files at the top of a folder or package. */
bool pp_gather_licences(Planner *planner, Bytes folder, Error *error);

/* By its extension, and whether or not pipeprep reads that format. */
bool pp_is_audio_name(const char *path);

#endif
