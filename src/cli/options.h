/* The one table of commands and options, from which both the parser and --help are made. */
#ifndef PP_CLI_OPTIONS_H
#define PP_CLI_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

typedef enum { CONVERT, CHECK, FILTER, INFO, VERIFY, RENDER, COMMAND_COUNT } Command;

#define COMMAND_NAMES "convert, check, filter, info, verify and render"

/* An option that has a letter uses that letter as its id. The ids of the others lie above every letter. */
enum {
    FIRST_WITHOUT_LETTER = 256,
    OPTION_BASE = FIRST_WITHOUT_LETTER,
    OPTION_FILES_FROM,
    OPTION_FILTER,
    OPTION_HIGHPASS,
    OPTION_LOWPASS,
    OPTION_NO_NORMALISE,
    OPTION_SCALE_BY,
    OPTION_SEED,
    OPTION_SNR,
    OPTION_OUTPUT_RATE,
    OPTION_FORMAT,
    OPTION_SYNC,
    OPTION_MANIFEST,
    OPTION_DEPFILE,
    OPTION_DEP_TARGET,
    OPTION_SHARD,
    OPTION_CPU,
    OPTION_FILTER_RATE,
    OPTION_PLOT,
    OPTION_JSON,
    OPTION_SOURCE,
    OPTION_SEMITONES,
    OPTION_HOLD,
    OPTION_VERSION
};

typedef struct {
    int id;
    const char *name;
    const char *value; /* what --help calls its value; NULL if it takes none */
    unsigned commands; /* a bit for each command that takes it */
    const char *help;  /* NULL for another spelling, which --help leaves out */
} Option;

/* COMMAND_COUNT if there is none of that name. */
Command find_command(const char *name);
const char *command_name(Command command);

/* Both return NULL if the command has no such option. A name must be given in full: if abbreviations worked, a new
 * option could break a script that used one. */
const Option *find_option_by_name(Command command, const char *name, size_t length);
const Option *find_option_by_letter(Command command, char letter);

/* COMMAND_COUNT gives the help for all of them. */
void print_help(FILE *stream, Command command);

#endif
