/* On Windows a program gets its command line as one text, and does for itself what a shell does elsewhere. */
#ifndef PP_OS_WIN32_COMMAND_LINE_H
#define PP_OS_WIN32_COMMAND_LINE_H

#include "base/arena.h"
#include "base/list.h"

/* Splits a UTF-8 command line into words, and replaces each that has * or ? by the paths that match it, if any do.
 * False when out of memory. */
bool pp_split_command_line(const char *line, Arena *arena, Strings *words);

#endif
