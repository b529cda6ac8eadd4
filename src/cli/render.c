#include "cli.h"
#include "messages.h"

int run_render(const Arguments *arguments)
{
    if (arguments->operands.count != 2) {
        say("render needs IN.wav and OUT.wav; see 'pipeprep render --help'");
        return EXIT_USAGE;
    }
    const char *input = arguments->operands.items[0], *output = arguments->operands.items[1];
    pipeprep_sample *sample;
    pipeprep_error error;
    pipeprep_status status = pipeprep_sample_read(input, &sample, &error);
    if (status != PIPEPREP_OK)
        return exit_status(status, input, &error);
    const pipeprep_sample_info *info = pipeprep_sample_describe(sample);
    if (!arguments->quiet)
        say_warnings(input, info->warnings, info->warning_count);
    status =
        pipeprep_sample_render(sample, arguments->semitones, arguments->hold, output, arguments->batch.force, &error);
    if (status == PIPEPREP_OK && arguments->verbose)
        say("%s -> %s: played as prepared for %s", input, output, info->filter);
    pipeprep_sample_free(sample);
    return exit_status(status, output, &error);
}
