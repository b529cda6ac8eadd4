/* Everything that is shown to a person goes through here, so that no name puts raw control characters on a terminal. */
#ifndef PP_CLI_MESSAGES_H
#define PP_CLI_MESSAGES_H

#include <pipeprep/pipeprep.h>

#include <stdio.h>

#define CHECKED_FORMAT(format_at, values_at) __attribute__((format(PRINTF_DIALECT, format_at, values_at)))

/* One line, escaped. */
CHECKED_FORMAT(2, 3) void print_line(FILE *stream, const char *format, ...);

/* The same on stderr, after the program's name. */
CHECKED_FORMAT(1, 2) void say(const char *format, ...);

/* Says it, and is false. */
#define complain(...) (say(__VA_ARGS__), false)

void say_warnings(const char *path, const char *const *warnings, size_t count);

/* Prints a line that the library allocated, and frees it. False if there is none, for want of memory. */
bool print_json(char *line);

enum { EXIT_DONE = 0, EXIT_SOME_FAILED = 1, EXIT_USAGE = 2 };

/* Says why a call failed, unless its files already have, and gives the exit status. `path` may be NULL. */
int exit_status(pipeprep_status status, const char *path, const pipeprep_error *error);

typedef struct {
    char text[24];
} Words;

/* "1.5 MB" */
Words bytes_in_words(double bytes);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

#endif
