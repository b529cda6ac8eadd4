/* The one table of commands and options, from which both the parser and --help are made. */
#ifndef PP_CLI_OPTIONS_H
#define PP_CLI_OPTIONS_H

#include <stddef.h>
#include <stdio.h>

typedef enum { CONVERT, FILTER, INFO, VERIFY, RENDER, COMMAND_COUNT } Command;

/* An option with a letter has that as its id. */
enum {
    OPTION_BASE = 256,
    OPTION_FILES_FROM,
    OPTION_FILTER,
    OPTION_HIGHPASS,
    OPTION_LOWPASS,
    OPTION_NO_NORMALISE,
    OPTION_SCALE_BY,
    OPTION_SEED,
    OPTION_SYNC,
    OPTION_MANIFEST,
    OPTION_DEPFILE,
    OPTION_DEP_TARGET,
    OPTION_SHARD,
    OPTION_CPU,
    OPTION_RATE,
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
    const char *value; /* NULL if it takes none */
    unsigned commands; /* a bit for each */
    const char *help;  /* NULL for another spelling of the one before */
} Option;

enum { MOST_OPTIONS = 48 };

extern const Option option_table[];
extern const size_t option_count;

const char *command_name(Command command);

/* COMMAND_COUNT gives the help for all of them. */
void print_help(FILE *stream, Command command);

#endif
