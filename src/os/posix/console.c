#include "os/console.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/resource.h>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { USUAL_COLUMNS = 80 };

/* If a standard stream is closed, the next file opened would take its number and receive our messages. A read-only
 * stand-in keeps the number, and writing to it still fails. */
static bool fill_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        const bool is_open = fcntl(stream, F_GETFD) >= 0;
        if (is_open)
            continue;
        if (open("/dev/null", O_RDONLY) < 0)
            return false;
    }
    return true;
}

/* The GNU C library reserves 64 MiB of addresses for each thread's own heap, and `ulimit -v` counts them as used. */
static void share_one_heap_if_limited(void)
{
#ifdef M_ARENA_MAX
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        mallopt(M_ARENA_MAX, 1);
#endif
}

bool pp_program_start(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;

    /* Both become failed writes, after which we can clean up. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    share_one_heap_if_limited();
    return fill_closed_streams();
}

const char *pp_flush_standard_output(void)
{
    if (fflush(stdout) != 0)
        return strerror(errno);
    return ferror(stdout) ? "" : NULL;
}

bool pp_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

void pp_console_write(FILE *stream, const char *text)
{
    fputs(text, stream);
}

int pp_terminal_columns(void)
{
    if (!pp_is_terminal(stderr))
        return 0;

    const char *kind = getenv("TERM");
    if (kind && strcmp(kind, "dumb") == 0)
        return 0;

    struct winsize size;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL_COLUMNS;
    return size.ws_col;
}

void pp_terminal_redraw_line(const char *text)
{
    fprintf(stderr, "\r%s\033[K", text);
}

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP};

static void (*_Atomic cancel_work)(void *context);
static void *_Atomic cancel_context;
static volatile sig_atomic_t caught_signal;

static void on_signal(int number)
{
    caught_signal = number;
    cancel_work(cancel_context);
}

static bool is_ignored(int number)
{
    struct sigaction current;
    return sigaction(number, NULL, &current) == 0 && current.sa_handler == SIG_IGN;
}

static void handle_signals(void (*handler)(int))
{
    for (size_t i = 0; i < sizeof ending_signals / sizeof ending_signals[0]; i++) {
        /* Under nohup, SIGHUP stays ignored. */
        if (ending_signals[i] == SIGHUP && is_ignored(SIGHUP))
            continue;

        /* Without SA_RESTART, so that a write to a full pipe gives up too. */
        const struct sigaction action = {.sa_handler = handler};
        sigaction(ending_signals[i], &action, NULL);
    }
}

void pp_catch_interrupts(void (*cancel)(void *context), void *context)
{
    cancel_work = cancel;
    cancel_context = context;
    handle_signals(on_signal);
}

bool pp_was_interrupted(void)
{
    return caught_signal != 0;
}

void pp_release_interrupts(void)
{
    handle_signals(SIG_DFL);
    if (caught_signal)
        raise(caught_signal);
}
