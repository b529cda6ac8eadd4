/* The variables of an SFZ, from #define and from an ARIA bank. A zeroed Variables is empty. */
#ifndef PP_INSTRUMENT_SFZ_VARIABLES_H
#define PP_INSTRUMENT_SFZ_VARIABLES_H

#include "base/buffer.h"
#include "base/list.h"
#include "base/map.h"

typedef struct {
    Map by_name;
    LIST(Bytes) values;
} Variables;

/* `name` has its dollar sign. Both are borrowed. False when out of memory. */
bool pp_define_variable(Variables *variables, Bytes name, Bytes value);

/* Appends `text` with its variables replaced. One that nothing defines stays as written, and `undefined` is set to the
 * first such. False if variables that name each other expand without end. */
bool pp_expand_variables(const Variables *variables, Bytes text, Buffer *out, Bytes *undefined);

void pp_variables_free(Variables *variables);

#endif
