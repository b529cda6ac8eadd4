/* Names are not always UTF-8, so they are escaped wherever they are shown. */
#ifndef PP_BASE_ESCAPE_H
#define PP_BASE_ESCAPE_H

#include "base/buffer.h"

/* With its quotes; NULL gives null. A byte NN that is not UTF-8 becomes \udcNN, from which a reader can restore it. */
void pp_append_json_string(Buffer *out, const char *text);
void pp_append_json_strings(Buffer *out, const char *const *texts, size_t count);

#endif
