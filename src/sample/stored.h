/* Reading an output back, WAV or WavPack: whether it is ours and unedited, and whether it is up to date. */
#ifndef PP_SAMPLE_STORED_H
#define PP_SAMPLE_STORED_H

#include "audio/stream.h"
#include "sample/recipe.h"

/* Reads the tag from the end of a file of `size` bytes, and checks nothing else. `map` may be NULL. Otherwise free it
 * with pp_frame_map_free() after success. `read` must be able to go backwards. */
bool pp_read_tag(ReadPart *read, void *file, uint64_t size, Tag *tag, FrameMap *map, Error *error);

/* An output that matches its checksum. */
typedef struct {
    Tag tag;
    Source wav; /* decoded: its rate, pcm.frames, pcm.channels and chunks are all there */
} Stored;

/* Fails with PIPEPREP_ERROR_FORMAT if the file is not an output, or has changed since it was written. `stored` borrows
 * `file`, `warnings` and workspace->unpacked. Close it even if this fails. */
bool pp_stored_open(Stored *stored, Bytes file, Workspace *workspace, const atomic_bool *stop, Warnings *warnings,
                    Error *error);
void pp_stored_close(Stored *stored);

/* Whether a tag was written with the recipe's options and this release's signal path. It looks at no audio. */
bool pp_has_same_settings(const Recipe *recipe, const Tag *tag);

/* Whether converting `source` now would give this output again, apart from its scale. Where only filtering can tell,
 * it filters into `room`. A source that cannot be read is not current; converting it will then report the cause. */
bool pp_is_current(const Recipe *recipe, Workspace *workspace, Filtered *room, Bytes source, const Stored *stored);

/* Whether `file` is the very recording that the tag's output was made from. */
bool pp_is_source_of(const Tag *tag, Bytes file);

#endif
