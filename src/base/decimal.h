/* Numbers with a decimal point, in a program whose locale may have a comma. pp_append_format() writes them. */
#ifndef PP_BASE_DECIMAL_H
#define PP_BASE_DECIMAL_H

#include "base/bytes.h"

/* As strtod() does in the "C" locale, for a text of under 128 bytes. False unless all of it is the number. */
bool pp_read_decimal(const char *text, double *value);

#endif
