#include "base/warnings.h"

#include "base/buffer.h"

enum { MOST_WARNINGS = 100, MOST_OF_A_KIND = 5 };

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

static size_t count_of_kind(const Warnings *warnings, const char *kind)
{
    size_t count = 0;
    for (size_t i = 0; i < warnings->kinds.count; i++)
        if (strcmp(warnings->kinds.items[i], kind) == 0)
            count++;
    return count;
}

void pp_warn_alike(Warnings *warnings, const char *kind, const char *format, ...)
{
    const size_t earlier = count_of_kind(warnings, kind);
    if (earlier == MOST_OF_A_KIND)
        return;

    Buffer text = {0};
    va_list arguments;
    va_start(arguments, format);
    pp_append_vformat(&text, format, arguments);
    va_end(arguments);

    const size_t line_count = warnings->lines.count;
    const bool is_last = earlier + 1 == MOST_OF_A_KIND;
    if (text.failed)
        warnings->failed = true;
    else if (!has_line(warnings, buffer_text(&text)))
        pp_warn(warnings, "%s%s", buffer_text(&text), is_last ? " (any more like this are left out)" : "");
    pp_buffer_free(&text);

    if (warnings->lines.count > line_count && !PUSH(warnings->kinds, kind))
        warnings->failed = true;
}

void pp_warnings_free(Warnings *warnings)
{
    for (size_t i = 0; i < warnings->lines.count; i++)
        free(warnings->lines.items[i]);
    free(warnings->lines.items);
    free(warnings->kinds.items);
    *warnings = (Warnings){0};
}
