/* A program that calls the library may have set a locale, and then printf() and strtod() use that locale's mark for
 * the decimal point. Definitions and JSON need a point. Standard C has no way to change the locale of one thread, so
 * the mark is exchanged in the text. */
#include "base/decimal.h"

#include "base/buffer.h"

#include <stdio.h>
#include <stdlib.h>

enum { LONGEST_NUMBER = 127, LONGEST_MARK = 15 };

typedef struct {
    char text[LONGEST_MARK + 1];
} Mark;

/* Unlike localeconv(), this is safe in any thread. */
static Mark decimal_mark(void)
{
    char half[LONGEST_MARK + 3];
    const int length = snprintf(half, sizeof half, "%.1f", 0.5);

    Mark mark = {0};
    memcpy(mark.text, half + 1, MIN((size_t)length - 2, LONGEST_MARK));
    return mark;
}

bool pp_read_decimal(const char *text, double *value)
{
    if (strlen(text) > LONGEST_NUMBER)
        return false;

    const Mark mark = decimal_mark();
    if (strcmp(mark.text, ".") != 0 && strstr(text, mark.text))
        return false;

    char local[LONGEST_NUMBER + LONGEST_MARK + 1];
    const char *point = strchr(text, '.');
    if (point)
        snprintf(local, sizeof local, "%.*s%s%s", (int)(point - text), text, mark.text, point + 1);
    else
        snprintf(local, sizeof local, "%s", text);

    char *end;
    *value = strtod(local, &end);
    return end != local && *end == 0;
}

/* The formats that reach this were checked where they were written, or are a first part of such a format. */
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
static int printed_length(const char *format, va_list arguments)
{
    va_list copy;
    va_copy(copy, arguments);
    const int length = vsnprintf(NULL, 0, format, copy);
    va_end(copy);
    return length;
}

/* The last conversion of a real number in a format, from its percent sign to its letter. Empty if there is none. */
static Bytes last_real_conversion(const char *format)
{
    Bytes last = {0};
    for (const char *start = strchr(format, '%'); start;) {
        const char *letter = start + 1 + strspn(start + 1, "0123456789+-#.* hljztL");
        if (*letter == 0)
            break;

        if (strchr("aAeEfFgG", *letter))
            last = (Bytes){(const uint8_t *)start, (size_t)(letter + 1 - start)};
        start = strchr(letter + 1, '%');
    }
    return last;
}

/* Puts a point in place of the first mark at or after `from`, if that lies before `to`. */
static void restore_point(Buffer *buffer, size_t from, size_t to, Mark mark)
{
    const size_t length = strlen(mark.text);
    for (size_t at = from; at < to; at++) {
        if (!bytes_have(buffer_bytes(buffer), at, mark.text))
            continue;

        buffer->data[at] = '.';
        memmove(buffer->data + at + 1, buffer->data + at + length, buffer->size - at - length);
        pp_buffer_truncate(buffer, buffer->size - length + 1);
        return;
    }
}

/* The text from `start` on was printed with `format`. Its strings may hold the mark too, so each number is located by
 * printing the format only as far as that number. */
static void restore_points(Buffer *buffer, size_t start, Mark mark, const char *format, va_list arguments)
{
    Buffer shortened = {0};
    pp_append_text(&shortened, format);
    if (shortened.failed)
        buffer->failed = true;

    while (!buffer->failed) {
        const Bytes conversion = last_real_conversion(buffer_text(&shortened));
        if (conversion.size == 0)
            break;
        const size_t conversion_at = (size_t)(conversion.data - shortened.data);

        pp_buffer_truncate(&shortened, conversion_at + conversion.size);
        const size_t to = start + (size_t)printed_length(buffer_text(&shortened), arguments);
        pp_buffer_truncate(&shortened, conversion_at);
        const size_t from = start + (size_t)printed_length(buffer_text(&shortened), arguments);

        restore_point(buffer, from, to, mark);
    }
    pp_buffer_free(&shortened);
}

void pp_append_vformat(Buffer *buffer, const char *format, va_list arguments)
{
    const size_t start = buffer->size;
    const int length = printed_length(format, arguments);
    char *added = length < 0 ? NULL : (char *)pp_buffer_extend(buffer, (size_t)length);
    if (!added) {
        buffer->failed = true;
        return;
    }

    va_list copy;
    va_copy(copy, arguments);
    vsnprintf(added, (size_t)length + 1, format, copy);
    va_end(copy);

    if (last_real_conversion(format).size == 0)
        return;
    const Mark mark = decimal_mark();
    if (strcmp(mark.text, ".") != 0)
        restore_points(buffer, start, mark, format, arguments);
}

void pp_append_format(Buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    pp_append_vformat(buffer, format, arguments);
    va_end(arguments);
}
