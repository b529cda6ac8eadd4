#include "cli.h"
#include "messages.h"

static int print_filter(const Arguments *arguments, pipeprep_converter *converter)
{
    const pipeprep_filter *filter;
    pipeprep_error error;
    pipeprep_status status = pipeprep_converter_filter(converter, arguments->rate, &filter, &error);
    if (status != PIPEPREP_OK)
        return exit_status(status, NULL, &error);

    if (filter->warning && !arguments->quiet)
        say("warning: %s", filter->warning);
    if (arguments->verbose)
        say("%s: %zu tap%s at %u Hz", filter->name, filter->tap_count, plural(filter->tap_count), arguments->rate);

    /* Seventeen digits read back as the same double. */
    for (size_t i = 0; i < filter->tap_count; i++)
        printf("%.17g\n", filter->taps[i]);

    if (arguments->plot)
        status = pipeprep_converter_plot(converter, arguments->rate, arguments->plot, &error);
    return exit_status(status, arguments->plot, &error);
}

int run_filter(const Arguments *arguments)
{
    if (arguments->operands.count) {
        say("filter takes no input; to choose one, use --filter %s", arguments->operands.items[0]);
        return EXIT_USAGE;
    }

    pipeprep_converter *converter;
    pipeprep_error error;
    if (pipeprep_converter_new(&arguments->sound, &converter, &error) != PIPEPREP_OK) {
        say("%s", error.message);
        return EXIT_USAGE;
    }

    const int status = print_filter(arguments, converter);
    pipeprep_converter_free(converter);
    return status;
}
