/* The conversion of one sample: read, filter, normalise, dither and write.
 *
 * It comes in three calls, because the files of one pipe share a scale: all of them are filtered before any can be
 * normalised. The program and the library both convert through these calls and no others. */
#ifndef PP_SAMPLE_STAGES_H
#define PP_SAMPLE_STAGES_H

#include "audio/stream.h"
#include "sample/recipe.h"
#include "sample/scale.h"

/* Decodes the bytes of a source file, resamples and filters them, mends the loops, and measures the result.
 * `filtered` starts zeroed, or holds an earlier file whose memory is used again. It needs `file` no longer. */
bool pp_read_and_filter(const Recipe *recipe, Workspace *workspace, Bytes file, Filtered *filtered, Warnings *warnings,
                        Error *error);

/* Its two halves, for audio that is not in a file and for verify. Close `source` even if reading fails. Filtering
 * moves the positions in its chunks to the new rate. */
bool pp_read(const Recipe *recipe, Workspace *workspace, Bytes file, Source *source, Warnings *warnings, Error *error);
bool pp_filter(const Recipe *recipe, Workspace *workspace, Source *source, Bytes file, Filtered *filtered,
               Error *error);

/* Next comes pp_normalise(), in scale.h. */

/* Dithers to 16 bits at `scale`, and writes the whole output in the recipe's format. */
bool pp_dither_and_write(const Recipe *recipe, Workspace *workspace, const Filtered *filtered, double scale, Sink sink,
                         Error *error);

/* The size of the output as a plain WAV. */
uint64_t pp_wav_size(const Filtered *filtered);

/* The most bytes that a Workspace and a Filtered hold while they convert such a file, apart from the file itself.
 * `decoded_size` is 0 for audio that is used where it lies. */
uint64_t pp_memory_needed(const Recipe *recipe, uint64_t frames, unsigned channels, uint32_t rate,
                          uint64_t decoded_size);

#endif
