#include "files/path_list.h"

#include "base/text.h"
#include "files/resolver.h"
#include "os/paths.h"

typedef struct {
    PathSink sink;
    Resolver resolver;
    Resolution found;
} ListReader;

typedef void Tidy(Buffer *out, Bytes name);

static void without_carriage_return(Buffer *out, Bytes name)
{
    while (name.size && name.data[name.size - 1] == '\r')
        name.size--;
    pp_append(out, name);
}

static void without_padding(Buffer *out, Bytes name)
{
    /* Lists that were joined with cat have a byte-order mark in the middle. */
    if (bytes_have(name, 0, UTF8_BOM))
        name = bytes_from(name, strlen(UTF8_BOM));
    pp_append(out, pp_trim(name));
}

static void without_quotes(Buffer *out, Bytes name)
{
    const bool starts_with_quote = bytes_have(name, 0, "\"") || bytes_have(name, 0, "'");
    if (starts_with_quote && name.size >= 2 && name.data[name.size - 1] == name.data[0])
        name = bytes_slice(name, 1, name.size - 2);
    pp_append(out, name);
}

static void with_forward_slashes(Buffer *out, Bytes name)
{
    for (size_t i = 0; i < name.size; i++)
        pp_append_byte(out, name.data[i] == '\\' ? '/' : name.data[i]);
}

/* Finds a name with accents whose encoding or composition is not that of the disk. Each folder may have its own. */
static bool find_accented(ListReader *reader, Buffer *name)
{
    if (pp_is_ascii(buffer_bytes(name)))
        return false;

    const Bytes root = pp_path_root(buffer_text(name));
    const Query query = {
        .folder = root, .spelled = buffer_text(name) + root.size, .climb = name->size, .keeps_case = true};
    Error error;
    if (!pp_resolve(&reader->resolver, &query, &reader->found, &error)) {
        name->failed = error.status == PIPEPREP_ERROR_MEMORY;
        return false;
    }

    pp_buffer_truncate(name, 0);
    pp_append(name, buffer_bytes(&reader->found.path));
    return reader->sink.exists(buffer_text(name));
}

/* Tidies `name` step by step, until a file has that name. */
static bool find_tidied(ListReader *reader, Tidy *unquote, Buffer *name)
{
    Tidy *const steps[] = {without_carriage_return, without_padding, unquote, with_forward_slashes};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        Buffer tidied = {.failed = name->failed};
        steps[i](&tidied, buffer_bytes(name));
        const bool has_changed = !bytes_equal(buffer_bytes(&tidied), buffer_bytes(name));
        pp_buffer_free(name);
        *name = tidied;

        if (name->failed || name->size == 0)
            return false;
        if (has_changed && reader->sink.exists(buffer_text(name)))
            return true;
    }
    return find_accented(reader, name);
}

/* Leaves `name` empty for a line that is blank. */
static bool find_file(ListReader *reader, Bytes line, Buffer *name)
{
    pp_append(name, line);
    if (name->size && reader->sink.exists(buffer_text(name)))
        return true;
    if (find_tidied(reader, without_quotes, name))
        return true;
    if (name->failed || name->size == 0)
        return false;

    /* A doubled quote may be part of the name, so it is taken for a single one only now. */
    pp_buffer_truncate(name, 0);
    pp_append(name, line);
    return find_tidied(reader, pp_append_unquoted, name);
}

static bool add_name(ListReader *reader, Bytes line, Error *error)
{
    Buffer name = {0};
    const bool is_found = find_file(reader, line, &name);

    /* A name that is found in no form is passed on as it was written, so that the message shows that. */
    if (!is_found && name.size) {
        pp_buffer_truncate(&name, 0);
        without_carriage_return(&name, line);
    }

    bool ok = buffer_ok(&name, error);
    if (ok && name.size)
        ok = reader->sink.add(reader->sink.context, buffer_text(&name), error);
    pp_buffer_free(&name);
    return ok;
}

static bool add_names(Bytes text, char separator, PathSink sink, Error *error)
{
    const Tree file_system = {0};
    ListReader reader = {.sink = sink, .resolver.tree = &file_system};
    bool ok = true;
    while (ok && text.size) {
        const Bytes line = pp_before(text, separator);
        ok = add_name(&reader, line, error);
        text = bytes_from(text, MIN(line.size + 1, text.size));
    }

    pp_resolution_free(&reader.found);
    pp_resolver_free(&reader.resolver);
    return ok;
}

static bool holds(Bytes text, char character)
{
    return pp_before(text, character).size < text.size;
}

static bool add_decoded(Bytes text, bool null_separated, PathSink sink, Error *error)
{
    if (null_separated)
        return add_names(text, '\0', sink, error);
    if (holds(text, '\0'))
        return FAIL_USAGE(error, "the list holds NUL bytes; if they separate its names, add --null");
    return add_names(text, holds(text, '\n') ? '\n' : '\r', sink, error);
}

bool pp_path_list_parse(Bytes raw, bool null_separated, PathSink sink, Error *error)
{
    /* Without a mark, short names between NUL bytes could pass for UTF-16. */
    const bool has_utf16_mark = bytes_have(raw, 0, "\xFF\xFE") || bytes_have(raw, 0, "\xFE\xFF");
    if (null_separated && !has_utf16_mark)
        return add_names(raw, '\0', sink, error);

    Buffer text = {0};
    bool ok = pp_text_decode(raw, &text, error);
    if (ok)
        ok = add_decoded(buffer_bytes(&text), null_separated, sink, error);
    pp_buffer_free(&text);
    return ok;
}
