/* The bytes of an output file around its audio. */
#ifndef PP_AUDIO_WRITE_LAYOUT_H
#define PP_AUDIO_WRITE_LAYOUT_H

#include "audio/source.h"

/* The file is `head`, the 16-bit audio, `tail` and the ppsc chunk. */
typedef struct {
    Buffer head, tail;
} Layout;

/* `trailer_size` is the size of the whole ppsc chunk. Free the layout even if this fails. */
bool pp_layout_build(Layout *layout, const Source *source, size_t trailer_size, Error *error);
void pp_layout_free(Layout *layout);

/* The start of a 32-bit float WAV with nothing after its audio. */
bool pp_layout_float_header(Buffer *head, unsigned channels, uint32_t rate, uint64_t frames, Error *error);

#endif
