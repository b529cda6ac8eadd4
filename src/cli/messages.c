#include "messages.h"

#include "os/console.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

/* For free(). NULL when out of memory. */
CHECKED_FORMAT(1, 0) static char *format_text(const char *format, va_list arguments)
{
    va_list copy;
    va_copy(copy, arguments);
    const int length = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    if (length < 0)
        return NULL;

    char *text = malloc((size_t)length + 1);
    if (text)
        vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

/* The line goes out in one piece, so that programs that share a terminal do not mix their words. */
static void write_line(FILE *stream, const char *prefix, const char *text)
{
    const size_t size = strlen(prefix) + strlen(text) + sizeof "\n";
    char *line = malloc(size);
    if (!line) {
        fprintf(stream, "%s%s\n", prefix, text);
        return;
    }

    snprintf(line, size, "%s%s\n", prefix, text);
    pp_console_write(stream, line);
    free(line);
}

CHECKED_FORMAT(3, 0) static void print_escaped(FILE *stream, const char *prefix, const char *format, va_list arguments)
{
    char *text = format_text(format, arguments);
    char *printable = text ? pipeprep_printable(text) : NULL;
    write_line(stream, prefix, printable ? printable : "out of memory");

    free(printable);
    free(text);
}

void print_line(FILE *stream, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_escaped(stream, "", format, arguments);
    va_end(arguments);
}

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    print_escaped(stderr, "pipeprep: ", format, arguments);
    va_end(arguments);
}

void say_warnings(const char *path, const char *const *warnings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        say("%s: warning: %s", path, warnings[i]);
}

bool print_json(char *line)
{
    if (!line)
        return complain("out of memory");

    write_line(stdout, "", line);
    free(line);
    return true;
}

int exit_status(pipeprep_status status, const char *path, const pipeprep_error *error)
{
    if (status == PIPEPREP_OK)
        return EXIT_DONE;
    if (status == PIPEPREP_ERROR_SOME || status == PIPEPREP_ERROR_CANCELLED)
        return EXIT_SOME_FAILED;

    if (path)
        say("%s: %s", path, error->message);
    else
        say("%s", error->message);
    return status == PIPEPREP_ERROR_USAGE ? EXIT_USAGE : EXIT_SOME_FAILED;
}

Words bytes_in_words(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 999.95 && unit + 1 < sizeof units / sizeof units[0]; unit++)
        bytes /= 1000;

    Words words;
    snprintf(words.text, sizeof words.text, "%.*f %s", unit ? 1 : 0, bytes, units[unit]);
    return words;
}
