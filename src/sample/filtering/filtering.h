/* Runs a sample's audio through the resampler and the filter, and mends its loops. */
#ifndef PP_SAMPLE_FILTERING_FILTERING_H
#define PP_SAMPLE_FILTERING_FILTERING_H

#include "sample/recipe.h"

/* `filtered` has its shape, sections, map, resampler and design. This fills in its audio, its silence, the audio's hash
 * and the tag's peak. `is_sectioned` tells whether the audio would differ with the stated loops as its only sections.
 */
bool pp_filter_audio(const Recipe *recipe, Workspace *workspace, const Source *source, Filtered *filtered,
                     bool *is_sectioned, Error *error);

/* Edges cut the source into pieces, and each is filtered as if it were a file of its own. */
size_t pp_piece_count(const Filtered *filtered);
Stretch pp_piece(const Filtered *filtered, size_t source_frames, size_t index);

/* Whether a loop, in the source's frames, lies in this piece and has a jump that could click. */
bool pp_loop_sounds_in(const Filtered *filtered, Stretch piece, pipeprep_loop loop);

#endif
