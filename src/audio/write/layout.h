/* The bytes of an output file around its audio. */
#ifndef PP_WAV_LAYOUT_H
#define PP_WAV_LAYOUT_H

#include "audio/source.h"

/* The file is `head`, the 16-bit audio, `tail` and the ppsc chunk. */
typedef struct {
    Buffer head, tail;
} Layout;

bool pp_layout_build(Layout *layout, const Source *source, Error *error);
void pp_layout_free(Layout *layout);

/* The start of a 32-bit float WAV with nothing after its audio. */
bool pp_layout_float_header(Buffer *head, unsigned channels, uint32_t rate, uint64_t frames, Error *error);

#endif
