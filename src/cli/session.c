#include "session.h"

#include "messages.h"

#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};

static _Atomic(pipeprep_batch *) running_batch;
static volatile sig_atomic_t caught_signal;

static void on_signal(int number)
{
    caught_signal = number;
    pipeprep_batch *batch = atomic_load(&running_batch);
    if (batch)
        pipeprep_batch_cancel(batch);
}

/* Without SA_RESTART, so that a write to a full pipe gives up too. Under nohup, SIGHUP stays ignored. */
static void handle_signals(void (*handler)(int))
{
    for (size_t i = 0; i < sizeof ending_signals / sizeof ending_signals[0]; i++) {
        struct sigaction action = {.sa_handler = handler}, previous;
        if (sigaction(ending_signals[i], NULL, &previous) == 0 &&
            (previous.sa_handler != SIG_IGN || ending_signals[i] != SIGHUP))
            sigaction(ending_signals[i], &action, NULL);
    }
}

static void on_result(void *context, const pipeprep_result *result)
{
    Session *session = context;
    const bool is_printed =
        result->status != PIPEPREP_OK || result->warning_count || isatty(STDOUT_FILENO) || session->arguments->verbose;
    if (session->bar.is_shown && is_printed)
        progress_clear(&session->bar);
    if (caught_signal)
        pipeprep_sample_free(result->sample);
    else
        session->on_result(session, result);
    /* Nobody is reading any more, as after `| head`. */
    if (ferror(stdout) || session->has_lost_output)
        pipeprep_batch_cancel(session->batch);
}

static void on_progress(void *context, const pipeprep_progress *progress)
{
    Session *session = context;
    session->totals = *progress;
    session->totals.filter = NULL;
    snprintf(session->filter, sizeof session->filter, "%s", progress->filter);
    if (!caught_signal)
        progress_draw(&session->bar, progress);
}

void session_report(const Session *session, const pipeprep_result *result)
{
    const char *path = result->source ? result->source : result->output;
    if (!session->arguments->quiet)
        say_warnings(path, result->warnings, result->warning_count);
    if (result->status == PIPEPREP_ERROR_EXISTS && result->output)
        say("%s: %s", result->output, result->message);
    else if (result->status != PIPEPREP_OK)
        say("%s: %s", path, result->message);
}

static bool add_inputs(const Session *session, Paths inputs, bool may_read_stdin)
{
    const Arguments *arguments = session->arguments;
    pipeprep_error error;
    pipeprep_status status = PIPEPREP_OK;
    if (may_read_stdin && !inputs.count && !arguments->lists.count) {
        if (isatty(STDIN_FILENO))
            return complain("no input; name files or folders, or pipe a list of them");
        status = pipeprep_batch_add_list(session->batch, NULL, arguments->null_separated, &error);
    }
    for (size_t i = 0; status == PIPEPREP_OK && i < inputs.count + arguments->lists.count; i++) {
        const char *path = i < inputs.count ? inputs.items[i] : arguments->lists.items[i - inputs.count];
        const bool is_stdin = strcmp(path, "-") == 0;
        status = i < inputs.count && !is_stdin ? pipeprep_batch_add(session->batch, path, &error)
                                               : pipeprep_batch_add_list(session->batch, is_stdin ? NULL : path,
                                                                         arguments->null_separated, &error);
    }
    return status == PIPEPREP_OK || complain("%s", error.message);
}

static int run_batch(Session *session, BatchRun *run, pipeprep_batch_options options)
{
    options.on_result = on_result;
    options.on_progress = on_progress;
    options.context = session;
    session->bar = progress_bar(!session->arguments->quiet && !options.dry_run);

    pipeprep_error error;
    atomic_store(&running_batch, session->batch);
    handle_signals(on_signal);
    const pipeprep_status status = run(session->batch, &options, &error);
    handle_signals(SIG_DFL);
    atomic_store(&running_batch, NULL);
    progress_clear(&session->bar);
    if (caught_signal)
        raise(caught_signal);
    session->ran_to_the_end = status == PIPEPREP_OK || status == PIPEPREP_ERROR_SOME;
    return exit_status(status, NULL, &error);
}

int session_run(Session *session, BatchRun *run, pipeprep_batch_options options, Paths inputs, bool may_read_stdin)
{
    pipeprep_converter *converter;
    pipeprep_error error;
    int status = EXIT_USAGE;
    if (pipeprep_converter_new(&session->arguments->sound, &converter, &error) != PIPEPREP_OK ||
        pipeprep_batch_new(converter, &session->batch, &error) != PIPEPREP_OK) {
        say("%s", error.message);
    } else if (add_inputs(session, inputs, may_read_stdin)) {
        session->cpu = pipeprep_converter_cpu(converter);
        status = run_batch(session, run, options);
    }
    pipeprep_batch_free(session->batch);
    pipeprep_converter_free(converter);
    return status;
}
