/* What stops GrandOrgue from opening a package that we can read, or from finding a file in it. */
#ifndef PP_CHECK_PACKAGES_H
#define PP_CHECK_PACKAGES_H

#include "base/arena.h"
#include "check/findings.h"
#include "files/tree.h"

/* The form of each package, and its index. The findings borrow from `arena`. It fails only for want of memory. */
bool pp_check_packages(const Tree *tree, Findings *findings, Arena *arena, Error *error);

/* The subject's file lies in `mount`, and we found it by the path `written`. Adds a finding if GrandOrgue would not. */
void pp_check_path_in_package(const Subject *subject, const Mount *mount, const char *written);

#endif
