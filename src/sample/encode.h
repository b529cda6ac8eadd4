/* The second half of a conversion: choosing the scale, dithering, and the output's bytes. */
#ifndef PP_SAMPLE_ENCODE_H
#define PP_SAMPLE_ENCODE_H

#include "audio/stream.h"
#include "sample/prepare.h"

/* The scale for a file whose group peaks at `peak`, and whose player can take up no less than `least`. */
double pp_choose_scale(uint32_t tag_flags, double peak, double least);

/* Says so if --no-normalise could not keep the level. */
void pp_warn_if_raised(const Tag *tag, Warnings *warnings);

uint64_t pp_encoded_size(const Prepared *prepared);

/* Writes the whole file, in order. prepared->tag has its scale by now. */
bool pp_encode(const Recipe *recipe, Workspace *workspace, const Prepared *prepared, Sink sink, Error *error);

/* Reads an output's tag, if the file still matches its checksum. */
bool pp_check_output(const Kernels *kernels, Bytes file, Tag *tag, Error *error);

#endif
