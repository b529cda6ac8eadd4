#include "os/console.h"

#include "os/win32/command_line.h"
#include "os/win32/native.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>

/* The arguments last as long as the program. */
static bool read_arguments(int *argc, char ***argv)
{
    static Arena arena;
    static Strings words;

    Buffer text = {0};
    pp_append_narrowed(&text, GetCommandLineW());
    const char *line = pp_arena_adopt(&arena, &text);
    if (!line || !pp_split_command_line(line, &arena, &words))
        return false;

    *argc = (int)words.count;
    if (!PUSH(words, NULL))
        return false;
    *argv = (char **)words.items;
    return true;
}

bool pp_program_start(int *argc, char ***argv)
{
    /* An empty card reader gets an error, and no dialog. */
    SetErrorMode(SEM_FAILCRITICALERRORS);

    _setmode(_fileno(stdout), _O_BINARY);
    _setmode(_fileno(stderr), _O_BINARY);

    if (read_arguments(argc, argv))
        return true;
    fputs("pipeprep: out of memory\n", stderr);
    return false;
}

const char *pp_flush_standard_output(void)
{
    if (fflush(stdout) == 0)
        return ferror(stdout) ? "" : NULL;

    /* That is how the C library reports a pipe without a reader. */
    return strerror(errno == EINVAL ? EPIPE : errno);
}

static HANDLE handle_of_stream(FILE *stream)
{
    return (HANDLE)_get_osfhandle(_fileno(stream));
}

/* _isatty() would also be true for NUL. */
bool pp_is_terminal(FILE *stream)
{
    DWORD mode;
    return GetConsoleMode(handle_of_stream(stream), &mode);
}

/* Bytes would be shown in the console's code page. UTF-16 is shown as it is. */
void pp_console_write(FILE *stream, const char *text)
{
    wchar_t *wide = pp_is_terminal(stream) ? pp_widen(text) : NULL;
    if (!wide) {
        fputs(text, stream);
        if (stream == stderr)
            fflush(stream);
        return;
    }

    fflush(stream);
    DWORD written;
    WriteConsoleW(handle_of_stream(stream), wide, (DWORD)wcslen(wide), &written, NULL);
    free(wide);
}

int pp_terminal_columns(void)
{
    CONSOLE_SCREEN_BUFFER_INFO screen;
    if (!GetConsoleScreenBufferInfo(handle_of_stream(stderr), &screen))
        return 0;
    return screen.srWindow.Right - screen.srWindow.Left + 1;
}

/* Older consoles know no escape sequences, so spaces wipe out the rest of the line. */
void pp_terminal_redraw_line(const char *text)
{
    const int width = MAX(pp_terminal_columns() - 1, 0);
    Buffer line = {0};
    pp_append_format(&line, "\r%-*s%s", width, text, *text ? "" : "\r");
    pp_console_write(stderr, buffer_text(&line));
    pp_buffer_free(&line);
}

/* Windows calls the handler in a thread of its own. The lock keeps it from cancelling work that has ended. */
static SRWLOCK cancel_lock = SRWLOCK_INIT;
static void (*cancel_work)(void *context);
static void *cancel_context;
static atomic_bool was_interrupted;

static BOOL WINAPI on_console_event(DWORD event)
{
    AcquireSRWLockExclusive(&cancel_lock);
    const bool is_caught = cancel_work != NULL;
    if (is_caught) {
        was_interrupted = true;
        cancel_work(cancel_context);
    }
    ReleaseSRWLockExclusive(&cancel_lock);
    if (!is_caught)
        return FALSE;

    /* A write to a full pipe gives up too. */
    CancelIoEx(GetStdHandle(STD_OUTPUT_HANDLE), NULL);

    /* When the window is closing, the process ends as soon as this returns. The main thread ends it after tidying. */
    if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT)
        Sleep(INFINITE);
    return TRUE;
}

static void set_cancel(void (*cancel)(void *context), void *context)
{
    AcquireSRWLockExclusive(&cancel_lock);
    cancel_work = cancel;
    cancel_context = context;
    ReleaseSRWLockExclusive(&cancel_lock);
}

void pp_catch_interrupts(void (*cancel)(void *context), void *context)
{
    set_cancel(cancel, context);
    SetConsoleCtrlHandler(on_console_event, TRUE);
}

bool pp_was_interrupted(void)
{
    return was_interrupted;
}

/* The handler stays, and passes later events on. Removing it would wait for a call that never returns. */
void pp_release_interrupts(void)
{
    set_cancel(NULL, NULL);
    if (was_interrupted)
        ExitProcess(STATUS_CONTROL_C_EXIT);
}
