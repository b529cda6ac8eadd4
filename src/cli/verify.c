#include "messages.h"
#include "session.h"

typedef struct {
    size_t by_outcome[PIPEPREP_LOADED + 1];
    size_t loops, clicking_loops;
    bool has_heading;
} Tally;

static const char *path_of(const pipeprep_result *result)
{
    return result->output ? result->output : result->source;
}

static void count_result(Tally *tally, const pipeprep_result *result)
{
    tally->by_outcome[result->outcome]++;
    if (result->measurement) {
        tally->loops += result->measurement->loops;
        tally->clicking_loops += result->measurement->clicking_loops;
    }
}

static void print_row(const Arguments *arguments, Tally *tally, const pipeprep_result *result)
{
    const bool has_sources = arguments->sources.count > 0;
    if (!tally->has_heading)
        printf("STATUS  %sFILE\n", has_sources ? "PEAK LSB  RMS LSB  MARKERS LOOPS CLICK DB  " : "");
    tally->has_heading = true;

    const pipeprep_measurement *measured = result->measurement;
    char figures[64] = "";
    if (measured)
        snprintf(figures, sizeof figures, "%8.2f %8.3f  %-7s %5zu %8.1f  ", measured->error_peak, measured->error_rms,
                 measured->markers_match ? "same" : "differ", measured->loops, measured->click_db);
    else if (has_sources)
        snprintf(figures, sizeof figures, "%8s %8s  %-7s %5s %8s  ", "-", "-", "-", "-", "-");

    const char *outcome = pipeprep_outcome_name(result->outcome);
    if (result->message)
        print_line(stdout, "%-7s %s%s: %s", outcome, figures, path_of(result), result->message);
    else
        print_line(stdout, "%-7s %s%s", outcome, figures, path_of(result));
}

static void print_record(Session *session, const pipeprep_result *result)
{
    if (!pipeprep_result_in_manifest(result))
        return;
    if (!print_json(pipeprep_result_json(result)))
        session->has_lost_output = true;
}

static void on_result(Session *session, const pipeprep_result *result)
{
    if (result->outcome == PIPEPREP_SKIPPED)
        return;

    const Arguments *arguments = session->arguments;
    count_result(session->state, result);

    if (arguments->json)
        print_record(session, result);
    else if (!arguments->quiet || result->status != PIPEPREP_OK)
        print_row(arguments, session->state, result);

    if (!arguments->quiet)
        say_warnings(path_of(result), result->warnings, result->warning_count);
}

static void print_closing_line(const Arguments *arguments, const Tally *tally)
{
    static const pipeprep_outcome faults[] = {PIPEPREP_DAMAGED, PIPEPREP_STALE, PIPEPREP_MISSING, PIPEPREP_FAILED};
    const size_t intact = tally->by_outcome[PIPEPREP_INTACT];

    fflush(stdout);
    fprintf(stderr, "pipeprep: %zu file%s ok", intact, plural(intact));
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++) {
        const size_t count = tally->by_outcome[faults[i]];
        if (count)
            fprintf(stderr, ", %zu %s", count, pipeprep_outcome_name(faults[i]));
    }
    if (arguments->sources.count)
        fprintf(stderr, "; %zu of %zu loop%s click", tally->clicking_loops, tally->loops, plural(tally->loops));
    fputc('\n', stderr);
}

int run_verify(const Arguments *arguments)
{
    if (arguments->operands.count != 1) {
        say("verify needs one folder of outputs, or one package; see 'pipeprep verify --help'");
        return EXIT_USAGE;
    }

    pipeprep_batch_options options = arguments->batch;
    options.output = arguments->operands.items[0];

    Tally tally = {0};
    Session session = {.arguments = arguments, .on_result = on_result, .state = &tally};
    const int status = session_run(&session, pipeprep_batch_verify, options, arguments->sources, false);
    if (session.ran_to_the_end && !arguments->quiet)
        print_closing_line(arguments, &tally);
    return status;
}
