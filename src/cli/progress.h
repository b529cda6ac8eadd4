/* The progress bar, on stderr. */
#ifndef PP_CLI_PROGRESS_H
#define PP_CLI_PROGRESS_H

#include <pipeprep/pipeprep.h>

typedef struct {
    bool is_enabled, is_shown;
} ProgressBar;

/* It shows only on a terminal. */
ProgressBar progress_bar(bool wanted);

void progress_draw(ProgressBar *bar, const pipeprep_progress *progress);

/* Call this before printing anything else. */
void progress_clear(ProgressBar *bar);

#endif
