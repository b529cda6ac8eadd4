#include "cli.h"
#include "messages.h"

#include "os/console.h"

static int dispatch(const Arguments *arguments)
{
    static int (*const commands[COMMAND_COUNT])(const Arguments *) = {
        [CONVERT] = run_convert, [CHECK] = run_check,   [FILTER] = run_filter,
        [INFO] = run_info,       [VERIFY] = run_verify, [RENDER] = run_render,
    };

    if (arguments->wants_help) {
        print_help(stdout, arguments->command);
        return EXIT_DONE;
    }
    if (arguments->wants_version) {
        printf("pipeprep %s\n", pipeprep_version());
        return EXIT_DONE;
    }
    return commands[arguments->command](arguments);
}

int main(int argc, char **argv)
{
    if (!pp_program_start(&argc, &argv))
        return EXIT_USAGE;

    Arguments arguments;
    int status = EXIT_USAGE;
    if (parse_arguments(argc, argv, &arguments))
        status = dispatch(&arguments);
    free_arguments(&arguments);

    const char *cause = pp_flush_standard_output();
    if (!cause)
        return status;

    say("standard output: cannot write%s%s", *cause ? ": " : "", cause);
    return status == EXIT_DONE ? EXIT_SOME_FAILED : status;
}
