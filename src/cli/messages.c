#include "messages.h"

#include "cli.h"

#include <stdarg.h>
#include <stdlib.h>

__attribute__((format(printf, 3, 0))) static void print_escaped(FILE *stream, const char *prefix, const char *format,
                                                                va_list arguments)
{
    char *text;
    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;
    char *printable = text ? pipeprep_printable(text) : NULL;
    fprintf(stream, "%s%s\n", prefix, printable ? printable : "out of memory");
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
    puts(line);
    free(line);
    return true;
}

int exit_status(pipeprep_status status, const char *path, const pipeprep_error *error)
{
    if (status == PIPEPREP_OK)
        return EXIT_DONE;
    if (status != PIPEPREP_ERROR_SOME && status != PIPEPREP_ERROR_CANCELLED)
        say("%s%s%s", path ? path : "", path ? ": " : "", error->message);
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
