#include "messages.h"
#include "session.h"

typedef struct {
    size_t counts[PIPEPREP_LOADED + 1];
    size_t loops, clicking_loops;
    bool has_heading;
} Tally;

static void print_row(const Arguments *arguments, Tally *tally, const pipeprep_result *result)
{
    const pipeprep_measurement *measured = result->measurement;
    char figures[64] = "";
    if (measured)
        snprintf(figures, sizeof figures, "%8.2f %8.3f  %-7s %5zu %8.1f  ", measured->error_peak, measured->error_rms,
                 measured->markers_match ? "same" : "differ", measured->loops, measured->click_db);
    else if (arguments->sources.count)
        snprintf(figures, sizeof figures, "%8s %8s  %-7s %5s %8s  ", "-", "-", "-", "-", "-");
    if (!tally->has_heading)
        printf("STATUS  %sFILE\n", arguments->sources.count ? "PEAK LSB  RMS LSB  MARKERS LOOPS CLICK DB  " : "");
    tally->has_heading = true;
    print_line(stdout, "%-7s %s%s%s%s", pipeprep_outcome_name(result->outcome), figures,
               result->output ? result->output : result->source, result->message ? ": " : "",
               result->message ? result->message : "");
}

static void on_result(Session *session, const pipeprep_result *result)
{
    const Arguments *arguments = session->arguments;
    Tally *tally = session->state;
    if (result->outcome == PIPEPREP_SKIPPED)
        return;
    tally->counts[result->outcome]++;
    tally->loops += result->measurement ? result->measurement->loops : 0;
    tally->clicking_loops += result->measurement ? result->measurement->clicking_loops : 0;
    if (arguments->json && pipeprep_result_in_manifest(result))
        session->has_lost_output |= !print_json(pipeprep_result_json(result));
    else if (!arguments->json && (!arguments->quiet || result->status != PIPEPREP_OK))
        print_row(arguments, tally, result);
    if (!arguments->quiet)
        say_warnings(result->output ? result->output : result->source, result->warnings, result->warning_count);
}

static void print_closing_line(const Arguments *arguments, const Tally *tally)
{
    static const pipeprep_outcome faults[] = {PIPEPREP_DAMAGED, PIPEPREP_STALE, PIPEPREP_MISSING, PIPEPREP_FAILED};
    fflush(stdout);
    fprintf(stderr, "pipeprep: %zu file%s ok", tally->counts[PIPEPREP_INTACT], plural(tally->counts[PIPEPREP_INTACT]));
    for (size_t i = 0; i < sizeof faults / sizeof faults[0]; i++)
        if (tally->counts[faults[i]])
            fprintf(stderr, ", %zu %s", tally->counts[faults[i]], pipeprep_outcome_name(faults[i]));
    if (arguments->sources.count)
        fprintf(stderr, "; %zu of %zu loop%s click", tally->clicking_loops, tally->loops, plural(tally->loops));
    fputc('\n', stderr);
}

int run_verify(const Arguments *arguments)
{
    if (arguments->operands.count != 1) {
        say("verify needs one folder of outputs; see 'pipeprep verify --help'");
        return EXIT_USAGE;
    }
    Tally tally = {0};
    Session session = {.arguments = arguments, .on_result = on_result, .state = &tally};
    pipeprep_batch_options options = arguments->batch;
    options.output = arguments->operands.items[0];
    const int status = session_run(&session, pipeprep_batch_verify, options, arguments->sources, false);
    if (session.ran_to_the_end && !arguments->quiet)
        print_closing_line(arguments, &tally);
    return status;
}
