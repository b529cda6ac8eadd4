#include "files/path_list.h"

#include "base/text.h"

typedef void Tidy(Bytes name, Buffer *out);

static void without_carriage_return(Bytes name, Buffer *out)
{
    while (name.size && name.data[name.size - 1] == '\r')
        name.size--;
    pp_append(out, name);
}

static void without_padding(Bytes name, Buffer *out)
{
    /* Lists that were joined with cat have a byte-order mark in the middle. */
    pp_append(out, pp_trim(bytes_from(name, bytes_have(name, 0, UTF8_BOM) ? 3 : 0)));
}

static void without_quotes(Bytes name, Buffer *out)
{
    const bool quoted =
        name.size >= 2 && (name.data[0] == '"' || name.data[0] == '\'') && name.data[name.size - 1] == name.data[0];
    pp_append(out, quoted ? bytes_slice(name, 1, name.size - 2) : name);
}

static void with_forward_slashes(Bytes name, Buffer *out)
{
    for (size_t i = 0; i < name.size; i++)
        pp_append_byte(out, name.data[i] == '\\' ? '/' : name.data[i]);
}

static void from_latin1(Bytes name, Buffer *out)
{
    pp_append_latin1_as_utf8(out, name);
}

/* A name that is found in no form is passed on as it was written, so that the message shows that. */
static bool add_name(Bytes name, PathSink sink, Error *error)
{
    static Tidy *const steps[] = {without_carriage_return, without_padding, without_quotes, with_forward_slashes,
                                  from_latin1};
    Buffer tried = {0};
    pp_append(&tried, name);
    bool found = name.size && sink.exists(buffer_text(&tried));
    for (size_t i = 0; !found && !tried.failed && i < COUNT_OF(steps); i++) {
        Buffer tidied = {0};
        steps[i](buffer_bytes(&tried), &tidied);
        found = tidied.size && !bytes_equal(buffer_bytes(&tidied), buffer_bytes(&tried)) &&
                sink.exists(buffer_text(&tidied));
        pp_buffer_free(&tried);
        tried = tidied;
    }
    const bool blank = !tried.size;
    if (!found) {
        pp_buffer_truncate(&tried, 0);
        without_carriage_return(name, &tried);
    }
    const bool ok = buffer_ok(&tried, error) && (blank || sink.add(sink.context, buffer_text(&tried), error));
    pp_buffer_free(&tried);
    return ok;
}

static bool add_names(Bytes text, char separator, PathSink sink, Error *error)
{
    while (text.size) {
        const Bytes name = pp_before(text, separator);
        if (!add_name(name, sink, error))
            return false;
        text = bytes_from(text, MIN(name.size + 1, text.size));
    }
    return true;
}

static bool add_lines(Bytes text, PathSink sink, Error *error)
{
    if (pp_before(text, '\0').size < text.size)
        return FAIL_USAGE(error, "the list holds NUL bytes; if they separate its names, add --null");
    return add_names(text, pp_before(text, '\n').size < text.size ? '\n' : '\r', sink, error);
}

bool pp_path_list_parse(Bytes raw, bool null_separated, PathSink sink, Error *error)
{
    if (null_separated && !bytes_have(raw, 0, "\xFF\xFE") && !bytes_have(raw, 0, "\xFE\xFF"))
        return add_names(raw, '\0', sink, error);
    Buffer text = {0};
    const bool ok =
        pp_text_decode(raw, &text, error) && (null_separated ? add_names(buffer_bytes(&text), '\0', sink, error)
                                                             : add_lines(buffer_bytes(&text), sink, error));
    pp_buffer_free(&text);
    return ok;
}
