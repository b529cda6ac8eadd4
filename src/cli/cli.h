/* The commands. They use the library's public API and nothing else of it. */
#ifndef PP_CLI_CLI_H
#define PP_CLI_CLI_H

#include "arguments.h"

int run_convert(const Arguments *arguments);
int run_check(const Arguments *arguments);
int run_filter(const Arguments *arguments);
int run_info(const Arguments *arguments);
int run_verify(const Arguments *arguments);
int run_render(const Arguments *arguments);

#endif
