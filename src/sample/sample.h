/* A sample in memory is the image of its converted file, so loading, reading back and saving share one form. */
#ifndef PP_SAMPLE_SAMPLE_H
#define PP_SAMPLE_SAMPLE_H

#include "sample/recipe.h"

struct pipeprep_sample {
    pipeprep_sample_info info;
    Buffer image;           /* empty after inspecting */
    const Encoder *encoder; /* what saving does to the image */
    Buffer pcm;             /* a copy of the audio, if the image does not hold it plain and aligned */
    Markers markers;
    Warnings warnings;
    Tag tag;
    char *origin; /* the file that it came from, or NULL */
    atomic_bool is_cancelled;
};

typedef pipeprep_sample Sample;

/* Reads a whole sample file into `room`. */
bool pp_read_sample_file(const char *path, Block *room, Bytes *content, const atomic_bool *stop, Error *error);

/* Both return NULL on failure. `origin` is the absolute path of `file`, or NULL. */
Sample *pp_sample_convert(const Recipe *recipe, Workspace *workspace, Filtered *filtered, Bytes file,
                          const char *origin, Error *error);
Sample *pp_sample_inspect(Workspace *workspace, Bytes file, const atomic_bool *stop, Error *error);

#endif
