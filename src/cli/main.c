#include "cli.h"
#include "messages.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

/* If a standard stream is closed, the next file opened would take its number and receive our messages. A read-only
 * stand-in keeps the number, and writing to it still fails. */
static void fill_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            _exit(EXIT_USAGE);
}

static int dispatch(const Arguments *arguments)
{
    static int (*const commands[COMMAND_COUNT])(const Arguments *) = {[CONVERT] = run_convert,
                                                                      [FILTER] = run_filter,
                                                                      [INFO] = run_info,
                                                                      [VERIFY] = run_verify,
                                                                      [RENDER] = run_render};
    if (arguments->wants_help)
        print_help(stdout, arguments->command);
    else if (arguments->wants_version)
        printf("pipeprep %s\n", pipeprep_version());
    else
        return commands[arguments->command](arguments);
    return EXIT_DONE;
}

int main(int argc, char **argv)
{
    fill_closed_streams();
    /* Both become failed writes, after which we can clean up. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    Arguments arguments;
    int status = parse_arguments(argc, argv, &arguments) ? dispatch(&arguments) : EXIT_USAGE;
    free_arguments(&arguments);

    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        say("standard output: cannot write%s%s", errno ? ": " : "", errno ? strerror(errno) : "");
        status = status == EXIT_DONE ? EXIT_SOME_FAILED : status;
    }
    return status;
}
