#include "messages.h"
#include "session.h"

#include <string.h>

/* Of each kind, without -v. */
enum { MOST_ERRORS_LISTED = 10, MOST_WARNINGS_LISTED = 5 };

static const char *const headings[] = {
    [PIPEPREP_FINDING_MISSING] = "files that are missing",
    [PIPEPREP_FINDING_UNREADABLE] = "files that cannot be read",
    [PIPEPREP_FINDING_FORMAT] = "files in a form that the player refuses",
    [PIPEPREP_FINDING_LOOP] = "loops that stop the load",
    [PIPEPREP_FINDING_RELEASE] = "releases that stop the load",
    [PIPEPREP_FINDING_SPELLING] = "paths and values that work only on some systems",
    [PIPEPREP_FINDING_NO_LOOP] = "pipes that will stop sounding",
    [PIPEPREP_FINDING_CLICK] = "loops that click, the worst first",
    [PIPEPREP_FINDING_CLIPPING] = "recordings that clip",
    [PIPEPREP_FINDING_UNUSED] = "audio that no definition names",
};

typedef struct {
    bool lists_all;
    bool has_one_definition; /* so its name alone tells which is meant */
} Layout;

/* How much of `path` is its folder, with the last slash. */
static size_t folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}

static void print_finding(const pipeprep_finding *finding, Layout layout)
{
    const char *definition = finding->definition;

    /* The message for a fault in a definition itself already gives the line. */
    if (!definition || strcmp(definition, finding->path) == 0) {
        print_line(stdout, "  %s: %s", finding->path, finding->message);
        return;
    }

    /* A path is shown from the definition's folder, as the definition gives it. */
    const size_t folder = folder_length(definition);
    const bool is_below = strncmp(finding->path, definition, folder) == 0;
    const char *path = is_below ? finding->path + folder : finding->path;
    if (is_below && layout.has_one_definition)
        definition += folder;
    print_line(stdout, "  %s:%u: %s: %s", definition, finding->line, path, finding->message);
}

/* Prints each different advice once, in the order of the findings. There are only a few. */
static void print_advice(const pipeprep_finding *const *findings, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        size_t earlier = i;
        while (earlier > 0 && strcmp(findings[earlier - 1]->advice, findings[i]->advice) != 0)
            earlier--;
        if (earlier == 0)
            printf("  What to do: %s\n", findings[i]->advice);
    }
}

/* The findings are all of one kind. */
static void print_kind(const pipeprep_finding *const *findings, size_t count, Layout layout)
{
    const pipeprep_finding *first = findings[0];
    printf("%zu %s%s: %s\n", count, first->is_error ? "error" : "warning", plural(count), headings[first->kind]);

    const size_t most = first->is_error ? MOST_ERRORS_LISTED : MOST_WARNINGS_LISTED;
    const size_t listed = layout.lists_all || count <= most ? count : most;
    for (size_t i = 0; i < listed; i++)
        print_finding(findings[i], layout);
    if (listed < count)
        printf("  ... and %zu more; -v lists them all\n", count - listed);

    print_advice(findings, listed);
    putchar('\n');
}

static void print_findings(const pipeprep_finding *const *findings, size_t count, Layout layout)
{
    for (size_t first = 0, end; first < count; first = end) {
        end = first + 1;
        while (end < count && findings[end]->kind == findings[first]->kind)
            end++;
        print_kind(findings + first, end - first, layout);
    }
}

static void print_memory_row(const char *label, pipeprep_bytes bytes)
{
    printf("  %-38s %10s %12s\n", label, bytes_in_words((double)bytes.plain).text,
           bytes_in_words((double)bytes.compressed).text);
}

static void print_megabytes(pipeprep_bytes bytes)
{
    printf(" %7.1f %7.1f ", (double)bytes.plain / 1e6, (double)bytes.compressed / 1e6);
}

static void print_ranks(const pipeprep_memory *organ)
{
    puts("\n  By rank, in MB, with the compression off and on:");
    printf(" %15s ", "as it is");
    if (!organ->is_converted)
        printf(" %15s  %15s  %15s ", "converted", "--snr 70", "and --rate auto");
    puts(" rank");

    for (size_t i = 0; i < organ->rank_count; i++) {
        const pipeprep_memory *rank = organ->ranks[i];
        print_megabytes(rank->as_is);
        if (!organ->is_converted) {
            print_megabytes(rank->by_default);
            print_megabytes(rank->with_snr);
            print_megabytes(rank->with_snr_and_auto_rate);
        }
        print_line(stdout, " %s", rank->name);
    }
}

static void print_memory(const pipeprep_memory *organ, bool is_verbose)
{
    print_line(stdout, "Memory that %s needs in GrandOrgue", organ->name);
    printf("  %-38s %10s %12s\n", "with its lossless compression", "off", "on");
    print_memory_row("as it is", organ->as_is);
    if (!organ->is_converted) {
        print_memory_row("after convert", organ->by_default);
        print_memory_row("after convert --snr 70", organ->with_snr);
        print_memory_row("after convert --snr 70 --rate auto", organ->with_snr_and_auto_rate);
    }
    if (organ->uncounted)
        printf("  This leaves out %zu sample%s that could not be read.\n", organ->uncounted, plural(organ->uncounted));

    if (is_verbose)
        print_ranks(organ);
    putchar('\n');
}

static void print_totals(FILE *stream, const pipeprep_report *report)
{
    const size_t errors = report->error_count, warnings = report->finding_count - errors;
    fputs(stream == stdout ? "Checked " : "pipeprep: checked ", stream);
    if (report->definitions)
        fprintf(stream, "%zu definition%s and ", report->definitions, plural(report->definitions));
    fprintf(stream, "%zu sample%s with %zu loop%s: ", report->samples, plural(report->samples), report->loops,
            plural(report->loops));
    fprintf(stream, "%zu error%s, %zu warning%s\n", errors, plural(errors), warnings, plural(warnings));
}

static void print_for_people(const Arguments *arguments, const pipeprep_report *report)
{
    const Layout layout = {arguments->verbose, report->definitions == 1};
    if (arguments->quiet) {
        print_findings(report->findings, report->error_count, layout);
        return;
    }

    print_findings(report->findings, report->finding_count, layout);
    for (size_t i = 0; i < report->organ_count; i++)
        print_memory(report->organs[i], arguments->verbose);
    print_totals(stdout, report);
}

/* False when out of memory. */
static bool print_for_programs(const Arguments *arguments, const pipeprep_report *report)
{
    for (size_t i = 0; i < report->finding_count; i++)
        if (!print_json(pipeprep_finding_json(report->findings[i])))
            return false;
    for (size_t i = 0; i < report->organ_count; i++)
        if (!print_json(pipeprep_memory_json(report->organs[i])))
            return false;

    if (!arguments->quiet) {
        fflush(stdout);
        print_totals(stderr, report);
    }
    return true;
}

/* The session is the context, and its state is where the report goes. */
static pipeprep_status check_batch(pipeprep_batch *batch, const pipeprep_batch_options *options, pipeprep_error *error)
{
    const Session *session = options->context;
    return pipeprep_batch_check(batch, options, session->state, error);
}

int run_check(const Arguments *arguments)
{
    pipeprep_report *report = NULL;
    Session session = {.arguments = arguments, .state = &report};
    int status = session_run(&session, check_batch, arguments->batch, arguments->operands, true);
    if (!report)
        return status;

    if (report->finding_count + report->definitions + report->samples == 0) {
        say("check found no instrument and no samples; name a .organ, .orgue or .sfz, or a folder");
        status = EXIT_USAGE;
    } else if (!arguments->json) {
        print_for_people(arguments, report);
    } else if (!print_for_programs(arguments, report)) {
        status = EXIT_SOME_FAILED;
    }

    pipeprep_report_free(report);
    return status;
}
