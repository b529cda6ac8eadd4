#include "messages.h"
#include "session.h"

#include <math.h>

static void tell_details(const pipeprep_result *result)
{
    if (result->kind == PIPEPREP_KIND_SAMPLE && result->frames)
        say("%s -> %s: %s, scale %.6g (%+.2f dB)", result->source, result->output,
            pipeprep_outcome_name(result->outcome), result->scale, 20 * log10(result->scale));
    else
        say("%s -> %s: %s", result->source, result->output,
            result->outcome == PIPEPREP_CONVERTED ? "written" : pipeprep_outcome_name(result->outcome));
}

static void on_result(Session *session, const pipeprep_result *result)
{
    const Arguments *arguments = session->arguments;
    size_t *converted = session->state;
    *converted += result->kind == PIPEPREP_KIND_SAMPLE &&
                  (result->outcome == PIPEPREP_CONVERTED || result->outcome == PIPEPREP_PLANNED);
    session_report(session, result);
    if (arguments->manifest_to_stdout && pipeprep_result_in_manifest(result))
        session->has_lost_output |= !print_json(pipeprep_result_json(result));
    if (result->outcome == PIPEPREP_PLANNED && !arguments->manifest_to_stdout)
        print_line(stdout, "%s -> %s", result->source, result->output);
    else if (arguments->verbose && result->output && result->status == PIPEPREP_OK)
        tell_details(result);
}

static void print_count(const char *before, size_t count, const char *what, bool is_noun)
{
    if (count)
        fprintf(stderr, "%s%zu %s%s", before, count, what, is_noun ? plural(count) : "");
}

static void print_closing_line(const Session *session, size_t converted)
{
    const Arguments *arguments = session->arguments;
    const pipeprep_progress *totals = &session->totals;
    fprintf(stderr, "pipeprep: %s %zu file%s", arguments->batch.dry_run ? "would convert" : "converted", converted,
            plural(converted));
    print_count(", ", totals->unchanged, "unchanged", false);
    print_count(", ", totals->failed, "failed", false);
    print_count(", with ", totals->definitions, "definition", true);
    print_count(totals->definitions ? " and " : ", with ", totals->others, "other file", true);
    if (!arguments->batch.dry_run)
        fprintf(stderr, ": %s in, %s out", bytes_in_words((double)totals->bytes_in).text,
                bytes_in_words((double)totals->bytes_out).text);
    fprintf(stderr, ", filter %s", session->filter);
    if (arguments->sound.highpass_hz > 0)
        fprintf(stderr, " + high-pass %g Hz", arguments->sound.highpass_hz);
    if (arguments->sound.lowpass_hz > 0)
        fprintf(stderr, " + low-pass %g Hz", arguments->sound.lowpass_hz);
    if (arguments->verbose)
        fprintf(stderr, ", cpu %s", pipeprep_cpu_name(session->cpu));
    fprintf(stderr, ", %.2f s\n", totals->seconds);
}

int run_convert(const Arguments *arguments)
{
    if (!arguments->batch.output) {
        say("convert needs an output folder: -o DIR");
        return EXIT_USAGE;
    }
    size_t converted = 0;
    Session session = {.arguments = arguments, .on_result = on_result, .state = &converted};
    const int status = session_run(&session, pipeprep_batch_convert, arguments->batch, arguments->operands, true);
    if (session.ran_to_the_end && !arguments->quiet) {
        fflush(stdout);
        print_closing_line(&session, converted);
    }
    return status;
}
