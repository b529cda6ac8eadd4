#include "cli.h"
#include "messages.h"

#include "os/console.h"

#include <string.h>

static void cancel_rendering(void *sample)
{
    pipeprep_sample_cancel(sample);
}

/* After Ctrl+C the library removes its unfinished file, and then the program ends. */
static pipeprep_status render(const Arguments *arguments, pipeprep_sample *sample, const char *path, bool replace,
                              pipeprep_error *error)
{
    pp_catch_interrupts(cancel_rendering, sample);
    const pipeprep_status status =
        pipeprep_sample_render(sample, arguments->semitones, arguments->hold, path, replace, error);
    pp_release_interrupts();
    return status;
}

int run_render(const Arguments *arguments)
{
    if (arguments->operands.count != 2) {
        say("render needs IN.wav and OUT.wav; see 'pipeprep render --help'");
        return EXIT_USAGE;
    }
    const char *input = arguments->operands.items[0];
    const char *output = arguments->operands.items[1];

    const bool to_stdout = strcmp(output, "-") == 0;
    if (to_stdout && pp_is_terminal(stdout)) {
        say("standard output is a terminal; pipe the audio to a player, or name a file");
        return EXIT_USAGE;
    }

    pipeprep_sample *sample;
    pipeprep_error error;
    pipeprep_status status = pipeprep_sample_read(input, &sample, &error);
    if (status != PIPEPREP_OK)
        return exit_status(status, input, &error);

    const pipeprep_sample_info *info = pipeprep_sample_describe(sample);
    if (!arguments->quiet)
        say_warnings(input, info->warnings, info->warning_count);

    if (to_stdout)
        status = render(arguments, sample, STANDARD_OUTPUT_PATH, true, &error);
    else
        status = render(arguments, sample, output, arguments->batch.force, &error);
    if (status == PIPEPREP_OK && arguments->verbose)
        say("%s -> %s: played as prepared for %s", input, output, info->filter);

    pipeprep_sample_free(sample);
    return exit_status(status, output, &error);
}
