#include "base/warnings.h"

#include "base/buffer.h"

enum { MOST_WARNINGS = 100 };

static bool has_line(const Warnings *warnings, const char *line)
{
    for (size_t i = 0; i < warnings->lines.count; i++)
        if (strcmp(warnings->lines.items[i], line) == 0)
            return true;
    return false;
}

/* Takes over `line`, which is NULL if memory ran out. */
static void add_line(Warnings *warnings, char *line)
{
    if (!line) {
        warnings->failed = true;
        return;
    }
    if (has_line(warnings, line)) {
        free(line);
        return;
    }
    if (!PUSH(warnings->lines, line)) {
        free(line);
        warnings->failed = true;
    }
}

void pp_warn(Warnings *warnings, const char *format, ...)
{
    if (warnings->lines.count > MOST_WARNINGS)
        return;

    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    if (warnings->lines.count < MOST_WARNINGS)
        pp_append_vformat(&text, format, arguments);
    else
        pp_append_text(&text, "further warnings are left out");
    va_end(arguments);

    add_line(warnings, pp_buffer_release(&text));
}

void pp_warnings_free(Warnings *warnings)
{
    for (size_t i = 0; i < warnings->lines.count; i++)
        free(warnings->lines.items[i]);
    free(warnings->lines.items);
    *warnings = (Warnings){0};
}
