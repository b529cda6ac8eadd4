/* The memory that each organ of a set needs in GrandOrgue, as it is and after each of three conversions. */
#ifndef PP_CHECK_MEMORY_H
#define PP_CHECK_MEMORY_H

#include "check/audit.h"

/* Sets the report's `organs` and `organ_count`, once every file has been examined. They are kept in `arena`. */
bool pp_add_up_memory(const Audit *audit, Arena *arena, pipeprep_report *report, Error *error);

#endif
