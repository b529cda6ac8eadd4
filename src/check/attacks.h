/* Whether the attacks of each pipe suit each other. */
#ifndef PP_CHECK_ATTACKS_H
#define PP_CHECK_ATTACKS_H

#include "check/audit.h"

/* GrandOrgue refuses a pipe of which some attacks loop and others do not. Call this once the files are examined. */
void pp_compare_attacks(Audit *audit);

#endif
