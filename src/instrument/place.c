#include "instrument/place.h"

#include "base/buffer.h"

void pp_locate_error_in(Error *error, Place place)
{
    if (place.is_included)
        pp_locate_error(error, "%s:%u", place.file, place.line);
    else
        pp_locate_error(error, "line %u", place.line);
}

PP_VPRINTF(3) static void describe(Error *error, Place place, const char *format, va_list arguments)
{
    Buffer text = {0};
    pp_append_vformat(&text, format, arguments);

    if (buffer_ok(&text, error)) {
        pp_set_error(error, PIPEPREP_ERROR_FORMAT, "%s", buffer_text(&text));
        pp_locate_error_in(error, place);
    }
    pp_buffer_free(&text);
}

void pp_set_error_in(Error *error, Place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    describe(error, place, format, arguments);
    va_end(arguments);
}

void pp_warn_in(Warnings *warnings, Place place, const char *format, ...)
{
    Error note;
    va_list arguments;
    va_start(arguments, format);
    describe(&note, place, format, arguments);
    va_end(arguments);

    if (note.status == PIPEPREP_ERROR_MEMORY)
        warnings->failed = true;
    else
        pp_warn_alike(warnings, format, "%s", note.message);
}
