#include "messages.h"
#include "session.h"
#include "values.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t converted; /* samples, or those that a dry run would convert */
    size_t organs;    /* the .organ files written */
    char *first_organ;
} Tally;

static bool is_organ(const char *path)
{
    const char *extension = strrchr(path, '.');
    if (!extension)
        return false;

    for (const char *expected = ".organ"; *expected; expected++, extension++)
        if (tolower((unsigned char)*extension) != *expected)
            return false;
    return *extension == '\0';
}

static void count_organ(Tally *tally, const char *path)
{
    tally->organs++;
    if (tally->first_organ)
        return;

    const size_t size = strlen(path) + 1;
    tally->first_organ = malloc(size);
    if (tally->first_organ)
        memcpy(tally->first_organ, path, size);
}

static void count_result(Tally *tally, const pipeprep_result *result)
{
    const bool is_written = result->outcome == PIPEPREP_CONVERTED;
    if (result->kind == PIPEPREP_KIND_SAMPLE && (is_written || result->outcome == PIPEPREP_PLANNED))
        tally->converted++;
    if (result->kind == PIPEPREP_KIND_DEFINITION && is_written && is_organ(result->output))
        count_organ(tally, result->output);
}

static void tell_details(const pipeprep_result *result)
{
    const char *outcome = pipeprep_outcome_name(result->outcome);
    if (result->kind == PIPEPREP_KIND_SAMPLE && result->frames)
        say("%s -> %s: %s, scale %.6g (%+.2f dB)", result->source, result->output, outcome, result->scale,
            20 * log10(result->scale));
    else
        say("%s -> %s: %s", result->source, result->output,
            result->outcome == PIPEPREP_CONVERTED ? "written" : outcome);
}

static void on_result(Session *session, const pipeprep_result *result)
{
    const Arguments *arguments = session->arguments;
    count_result(session->state, result);
    session_report(session, result);

    if (arguments->manifest_to_stdout && pipeprep_result_in_manifest(result)) {
        if (!print_json(pipeprep_result_json(result)))
            session->has_lost_output = true;
    }

    if (result->outcome == PIPEPREP_PLANNED && !arguments->manifest_to_stdout)
        print_line(stdout, "%s -> %s", result->source, result->output);
    else if (arguments->verbose && result->output && result->status == PIPEPREP_OK)
        tell_details(result);
}

static void print_counts(const Arguments *arguments, const pipeprep_progress *totals, size_t converted)
{
    const bool is_dry_run = arguments->batch.dry_run;
    fprintf(stderr, "%s %zu file%s", is_dry_run ? "would convert" : "converted", converted, plural(converted));
    if (totals->unchanged)
        fprintf(stderr, ", %zu unchanged", totals->unchanged);
    if (totals->failed)
        fprintf(stderr, ", %zu failed", totals->failed);
    if (totals->definitions)
        fprintf(stderr, ", with %zu definition%s", totals->definitions, plural(totals->definitions));
    if (totals->others)
        fprintf(stderr, "%s %zu other file%s", totals->definitions ? " and" : ", with", totals->others,
                plural(totals->others));
    if (!is_dry_run)
        fprintf(stderr, ": %s in, %s out", bytes_in_words((double)totals->bytes_in).text,
                bytes_in_words((double)totals->bytes_out).text);
}

static void print_options_in_use(const Session *session)
{
    const pipeprep_options *sound = &session->arguments->sound;
    fprintf(stderr, ", filter %s", session->filter);
    if (sound->highpass_hz > 0)
        fprintf(stderr, " + high-pass %g Hz", sound->highpass_hz);
    if (sound->lowpass_hz > 0)
        fprintf(stderr, " + low-pass %g Hz", sound->lowpass_hz);
    if (sound->snr_db > 0)
        fprintf(stderr, ", snr %g dB", sound->snr_db);
    if (sound->auto_rate)
        fputs(", rate auto", stderr);
    if (sound->rate)
        fprintf(stderr, ", rate %u Hz", (unsigned)sound->rate);
    if (sound->format != PIPEPREP_FORMAT_WAV)
        fprintf(stderr, ", format %s", format_name(sound->format));
    if (session->arguments->verbose)
        fprintf(stderr, ", cpu %s", pipeprep_cpu_name(session->cpu));
}

static void tell_of_copied_audio(const Arguments *arguments, size_t count)
{
    if (count)
        say("note: %s %zu audio file%s unchanged", arguments->batch.dry_run ? "would copy" : "copied", count,
            plural(count));
}

/* Names the options that make outputs smaller and are not yet in use. */
static void print_ways_to_shrink(const pipeprep_options *sound)
{
    const bool could_lower_snr = sound->snr_db == 0 && !sound->keep_level;
    const bool could_halve_rate = !sound->auto_rate;
    const bool could_pack = sound->format == PIPEPREP_FORMAT_WAV;

    fputs("; no smaller on disk: try", stderr);
    if (could_lower_snr)
        fputs(" --snr 70", stderr);
    if (could_halve_rate)
        fputs(" --rate auto", stderr);
    if (could_pack)
        fputs(" --format wavpack", stderr);
    if (!could_lower_snr && !could_halve_rate && !could_pack)
        fputs(sound->keep_level ? " a low --snr in place of --no-normalise" : " a lower --snr", stderr);
}

static void tell_what_to_open(const Arguments *arguments, const Tally *tally)
{
    if (arguments->sound.format == PIPEPREP_FORMAT_ORGUE)
        say("in GrandOrgue, choose File > Install organ package and pick %s", arguments->batch.output);
    else if (tally->first_organ)
        say("in GrandOrgue, choose File > Open and pick %s%s", tally->first_organ,
            tally->organs > 1 ? ", or another of the new .organ files" : "");
}

static bool is_no_smaller(const pipeprep_progress *totals)
{
    return totals->bytes_in > 0 && totals->bytes_out >= totals->bytes_in;
}

/* A filter is designed for the output's rate, so --rate auto keeps that above twice the cutoff. */
static void tell_if_cutoff_keeps_rates(const pipeprep_options *sound)
{
    enum { LOWEST_RATE_TO_HALVE = 44100 };

    const bool has_lowpass = sound->lowpass_hz > 0;
    const double cutoff = has_lowpass ? sound->lowpass_hz : sound->highpass_hz;
    const double highest_kept = 4 * cutoff;
    if (sound->auto_rate && highest_kept >= LOWEST_RATE_TO_HALVE)
        say("note: with %s %g, --rate auto halves no file of %g Hz or less; "
            "the cutoff must be under a quarter of its rate",
            has_lowpass ? "--lowpass" : "--highpass", cutoff, highest_kept);
}

static void tell_notes(const Session *session, const Tally *tally, int status)
{
    const Arguments *arguments = session->arguments;
    const pipeprep_progress *totals = &session->totals;
    tell_of_copied_audio(arguments, totals->copied_audio);
    tell_if_cutoff_keeps_rates(&arguments->sound);
    if (tally->organs == 0)
        return;

    if (is_no_smaller(totals))
        say("note: size on disk is not size in memory; for that, run pipeprep check on the source organ");
    say("note: settings saved from the source organ would undo the new gains; do not import them");
    if (status == EXIT_DONE)
        tell_what_to_open(arguments, tally);
}

/* Scripts read this line, so it stays the last one. */
static void print_closing_line(const Session *session, const Tally *tally)
{
    const Arguments *arguments = session->arguments;
    const pipeprep_progress *totals = &session->totals;

    fputs("pipeprep: ", stderr);
    print_counts(arguments, totals, tally->converted);
    print_options_in_use(session);
    fprintf(stderr, ", %.2f s", totals->seconds);
    if (is_no_smaller(totals))
        print_ways_to_shrink(&arguments->sound);
    fputc('\n', stderr);
}

static bool check_usage(const Arguments *arguments)
{
    const pipeprep_options *sound = &arguments->sound;
    const bool is_package = sound->format == PIPEPREP_FORMAT_ORGUE;

    if (!arguments->batch.output && is_package)
        return complain("convert needs a name for the package: -o NAME.orgue");
    if (!arguments->batch.output)
        return complain("convert needs an output folder: -o DIR");
    if (sound->snr_db > 0 && sound->keep_level)
        return complain("--snr chooses how loud each file is stored, and --no-normalise forbids that; leave one out");
    return true;
}

int run_convert(const Arguments *arguments)
{
    if (!check_usage(arguments))
        return EXIT_USAGE;

    Tally tally = {0};
    Session session = {.arguments = arguments, .on_result = on_result, .state = &tally};
    const int status = session_run(&session, pipeprep_batch_convert, arguments->batch, arguments->operands, true);

    if (session.ran_to_the_end && !arguments->quiet) {
        fflush(stdout);
        tell_notes(&session, &tally, status);
        print_closing_line(&session, &tally);
    }
    free(tally.first_organ);
    return status;
}
