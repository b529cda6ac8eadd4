#include "session.h"

#include "messages.h"

#include "os/console.h"

#include <string.h>

static bool will_print(const Session *session, const pipeprep_result *result)
{
    if (result->status != PIPEPREP_OK || result->warning_count > 0)
        return true;
    return session->arguments->verbose || pp_is_terminal(stdout);
}

static void on_result(void *context, const pipeprep_result *result)
{
    Session *session = context;
    if (session->bar.is_shown && will_print(session, result))
        progress_clear(&session->bar);

    if (pp_was_interrupted())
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

    if (!pp_was_interrupted())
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

/* "-" is standard input. */
static bool add_list(const Session *session, const char *path)
{
    if (strcmp(path, "-") == 0)
        path = NULL;

    pipeprep_error error;
    if (pipeprep_batch_add_list(session->batch, path, session->arguments->null_separated, &error) != PIPEPREP_OK)
        return complain("%s", error.message);
    return true;
}

static bool add_input(const Session *session, const char *path)
{
    if (strcmp(path, "-") == 0)
        return add_list(session, path);

    pipeprep_error error;
    if (pipeprep_batch_add(session->batch, path, &error) != PIPEPREP_OK)
        return complain("%s", error.message);
    return true;
}

static bool add_inputs(const Session *session, Paths inputs, bool may_read_stdin)
{
    const Paths lists = session->arguments->lists;
    if (may_read_stdin && inputs.count == 0 && lists.count == 0) {
        if (pp_is_terminal(stdin))
            return complain("no input; name files or folders, or pipe a list of them");
        return add_list(session, "-");
    }

    for (size_t i = 0; i < inputs.count; i++)
        if (!add_input(session, inputs.items[i]))
            return false;

    for (size_t i = 0; i < lists.count; i++)
        if (!add_list(session, lists.items[i]))
            return false;
    return true;
}

static void cancel_batch(void *batch)
{
    pipeprep_batch_cancel(batch);
}

static int run_batch(Session *session, BatchRun *run, pipeprep_batch_options options)
{
    options.on_result = on_result;
    options.on_progress = on_progress;
    options.context = session;
    session->bar = progress_bar(!session->arguments->quiet && !options.dry_run);

    pipeprep_error error;
    pp_catch_interrupts(cancel_batch, session->batch);
    const pipeprep_status status = run(session->batch, &options, &error);
    progress_clear(&session->bar);
    pp_release_interrupts();

    session->ran_to_the_end = status == PIPEPREP_OK || status == PIPEPREP_ERROR_SOME;
    return exit_status(status, NULL, &error);
}

int session_run(Session *session, BatchRun *run, pipeprep_batch_options options, Paths inputs, bool may_read_stdin)
{
    pipeprep_converter *converter;
    pipeprep_error error;
    if (pipeprep_converter_new(&session->arguments->sound, &converter, &error) != PIPEPREP_OK) {
        say("%s", error.message);
        return EXIT_USAGE;
    }
    session->cpu = pipeprep_converter_cpu(converter);

    int status = EXIT_USAGE;
    if (pipeprep_batch_new(converter, &session->batch, &error) != PIPEPREP_OK)
        say("%s", error.message);
    else if (add_inputs(session, inputs, may_read_stdin))
        status = run_batch(session, run, options);

    pipeprep_batch_free(session->batch);
    pipeprep_converter_free(converter);
    return status;
}
