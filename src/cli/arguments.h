/* The command line, parsed. */
#ifndef PP_CLI_ARGUMENTS_H
#define PP_CLI_ARGUMENTS_H

#include "options.h"

#include <pipeprep/pipeprep.h>

typedef struct {
    const char **items;
    size_t count;
} Paths;

typedef struct {
    Command command; /* COMMAND_COUNT for a bare --help or --version */
    pipeprep_options sound;
    pipeprep_batch_options batch;

    Paths operands;
    Paths lists;   /* from --files-from */
    Paths sources; /* from --source */

    bool null_separated, manifest_to_stdout, json, quiet, verbose, wants_help, wants_version;

    /* For the filter command. */
    uint32_t rate;
    const char *plot;

    /* For the render command. */
    double semitones, hold;
} Arguments;

/* Says what is wrong, if anything is. Free the arguments either way. */
bool parse_arguments(int argc, char **argv, Arguments *arguments);
void free_arguments(Arguments *arguments);

#endif
