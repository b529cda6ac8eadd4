/* A sample in memory is the image of its converted file, so loading, reading back and saving share one form. */
#ifndef PP_SAMPLE_SAMPLE_H
#define PP_SAMPLE_SAMPLE_H

#include "audio/decode.h"
#include "sample/prepare.h"

struct pipeprep_sample {
    pipeprep_sample_info info;
    Buffer image; /* empty after inspecting */
    Buffer pcm;   /* a copy of the audio, if it is not aligned in the image */
    Markers markers;
    Warnings warnings;
    Player player;
    FileId origin;
    atomic_bool is_cancelled;
};

typedef pipeprep_sample Sample;

/* pp_read_sample() for a path. */
bool pp_read_sample_file(const char *path, Block *room, Bytes *content, FileId *id, const atomic_bool *stop,
                         Error *error);

/* Both return NULL on failure. */
Sample *pp_sample_convert(const Recipe *recipe, Workspace *workspace, Prepared *prepared, Bytes file, FileId origin,
                          Error *error);
Sample *pp_sample_inspect(Workspace *workspace, Bytes file, const atomic_bool *stop, Error *error);

/* Refuses a sample without audio, the path that the sample came from, and unless `replace` any file that exists. */
bool pp_sample_may_write(const Sample *sample, const char *path, bool replace, Error *error);

#endif
