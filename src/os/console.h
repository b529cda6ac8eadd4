/* What a program needs from the system and a library must leave alone: its arguments, the standard streams, the
 * terminal and Ctrl+C. Only the program links this, and it is the one private header that cli/ includes. */
#ifndef PP_OS_CONSOLE_H
#define PP_OS_CONSOLE_H

#include <stdbool.h>
#include <stdio.h>

/* Give this to the library as a file's path to make it write to standard output. */
#define STANDARD_OUTPUT_PATH "/dev/stdout"

/* The first call in main(). Afterwards the standard streams pass bytes unchanged, and a closed pipe is a failed write.
 * On Windows it also replaces the arguments by UTF-8 ones with their wildcards expanded. False if it cannot go on. */
bool pp_program_start(int *argc, char ***argv);

/* The last call in main(). Returns NULL if all of standard output was written, otherwise the cause, which may be "". */
const char *pp_flush_standard_output(void);

/* `stream` is stdin, stdout or stderr. */
bool pp_is_terminal(FILE *stream);

/* Writes UTF-8 text to stdout or stderr so that a terminal shows it as such. Plain ASCII needs only printf(). */
void pp_console_write(FILE *stream, const char *text);

/* The width of the terminal on stderr; 0 if there is none that can draw over a line. */
int pp_terminal_columns(void);

/* Draws ASCII text over the current line of that terminal. An empty text clears the line. */
void pp_terminal_redraw_line(const char *text);

/* From now on Ctrl+C, a request to end, or the closing of the terminal calls `cancel` and does not end the program.
 * The call comes from a signal handler or another thread, so it may do no more than set a flag. */
void pp_catch_interrupts(void (*cancel)(void *context), void *context);
bool pp_was_interrupted(void);

/* Stops catching. If an interrupt came, the program now ends as that interrupt would have ended it. */
void pp_release_interrupts(void);

#endif
