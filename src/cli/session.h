/* What the commands that run a batch have in common: its inputs, progress and signals. */
#ifndef PP_CLI_SESSION_H
#define PP_CLI_SESSION_H

#include "cli.h"
#include "progress.h"

typedef struct Session Session;

struct Session {
    const Arguments *arguments;
    void (*on_result)(Session *session, const pipeprep_result *result);
    void *state; /* the command's own */

    pipeprep_batch *batch;
    ProgressBar bar;
    pipeprep_progress totals; /* as last reported, but for `filter` */
    char filter[64];
    pipeprep_cpu cpu;
    bool ran_to_the_end;
    bool has_lost_output;
};

typedef pipeprep_status BatchRun(pipeprep_batch *, const pipeprep_batch_options *, pipeprep_error *);

/* The session has its first three fields set. With `may_read_stdin`, no inputs means a list on stdin.
 * Returns the exit status. After SIGINT, SIGTERM or SIGHUP it cleans up and dies of that signal. */
int session_run(Session *session, BatchRun *run, pipeprep_batch_options options, Paths inputs, bool may_read_stdin);

/* A result's warnings and its error, on stderr. */
void session_report(const Session *session, const pipeprep_result *result);

#endif
