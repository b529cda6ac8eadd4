#include "instrument/sfz_scanner.h"

#include "base/text.h"

enum { DEEPEST_INCLUDE = 32, MOST_INCLUDES = 1000000, DEEPEST_VARIABLE = 16, LONGEST_VARIABLE = 128 };
enum { LONGEST_EXPANSION = 65536, MOST_SUBSTITUTIONS = 1024 };
enum { DOS_END_MARK = 0x1A }; /* old editors leave one after the last value */

typedef struct {
    Includer includer;
    SfzListener *listener;
    void *context;
    Buffer *flattened;
    Error *error;
    Map variables;
    LIST(Bytes) values;
    size_t includes;
    Buffer name, value;
} Scanner;

typedef struct File {
    const struct File *includer;
    unsigned depth;
    Bytes text;
    size_t at, copied; /* the text before `copied` is in the flattened text */
    Place place;
} File;

static bool is_name_character(int c)
{
    return is_letter(c) || is_digit(c) || c == '_' || c == '$';
}

static bool is_line_end(int c)
{
    return c == '\n' || c == '\r';
}

static Bytes name_at(const File *file, size_t at)
{
    size_t end = at;
    while (end < file->text.size && is_name_character(file->text.data[end]))
        end++;
    return bytes_slice(file->text, at, end - at);
}

static Bytes rest_of_line(const File *file)
{
    Bytes rest = bytes_from(file->text, file->at), line = rest;
    pp_next_line(&rest, &line);
    return line;
}

static void advance(File *file, size_t count)
{
    for (const size_t end = file->at + count; file->at < end; file->at++)
        file->place.line += is_line_end(file->text.data[file->at]) && !bytes_have(file->text, file->at, "\r\n");
}

static void skip_blanks(File *file)
{
    while (bytes_have(file->text, file->at, " ") || bytes_have(file->text, file->at, "\t"))
        file->at++;
}

static bool starts_comment(const File *file, size_t at)
{
    return bytes_have(file->text, at, "//") || bytes_have(file->text, at, "/*");
}

/* A variable is the shortest defined name after the dollar, so that "$NOTE_rel.wav" works. */
static size_t variable_at(const Scanner *scanner, Bytes text, Bytes *value)
{
    for (size_t length = 2; length <= MIN(text.size, LONGEST_VARIABLE) && is_name_character(text.data[length - 1]);
         length++) {
        const size_t index = pp_map_get(&scanner->variables, bytes_slice(text, 0, length));
        if (index < scanner->values.count) {
            *value = scanner->values.items[index];
            return length;
        }
    }
    return 0;
}

static bool substitute(const Scanner *scanner, Bytes text, unsigned depth, unsigned *budget, Buffer *out)
{
    for (;;) {
        const Bytes plain = pp_before(text, '$');
        pp_append(out, plain);
        text = bytes_from(text, plain.size);
        if (!text.size)
            return true;
        Bytes value;
        const size_t length = variable_at(scanner, text, &value);
        if (!length)
            pp_append_byte(out, '$');
        else if (depth == DEEPEST_VARIABLE || !--*budget || out->size > LONGEST_EXPANSION ||
                 !substitute(scanner, value, depth + 1, budget, out))
            return false;
        text = bytes_from(text, MAX(length, 1));
    }
}

static bool expand(const Scanner *scanner, const File *file, Bytes text, Buffer *out)
{
    unsigned budget = MOST_SUBSTITUTIONS;
    pp_buffer_truncate(out, 0);
    if (!substitute(scanner, text, 0, &budget, out))
        return FAIL_IN(scanner->error, file->place, "the variables in '%.*s' expand without end", SHOWN(text));
    return buffer_ok(out, scanner->error);
}

static bool emit(const Scanner *scanner, File *file, const char *value, size_t at, size_t length)
{
    const SfzToken token = {.name = buffer_bytes(&scanner->name),
                            .value = value,
                            .span = {scanner->flattened->size + at - file->copied, length},
                            .space_follows = at + length == file->text.size || is_space(file->text.data[at + length]),
                            .place = file->place};
    file->at = at + length;
    return scanner->listener(scanner->context, &token, scanner->error);
}

static bool scan_header(Scanner *scanner, File *file)
{
    const Bytes name = name_at(file, file->at + 1);
    if (!name.size || !bytes_have(file->text, file->at + 1 + name.size, ">"))
        return FAIL_IN(scanner->error, file->place, "'%.*s' is not a <header>", SHOWN(rest_of_line(file)));
    return expand(scanner, file, name, &scanner->name) && emit(scanner, file, NULL, file->at + name.size + 2, 0);
}

/* A value may hold spaces, so it runs until something else begins. */
static size_t end_of_value(const File *file, size_t at)
{
    for (; at < file->text.size; at++) {
        const int c = file->text.data[at];
        if (is_line_end(c) || c == '<' || c == DOS_END_MARK || starts_comment(file, at))
            break;
        const size_t name = is_space(c) ? name_at(file, at + 1).size : 0;
        if (is_space(c) && ((name && bytes_have(file->text, at + 1 + name, "=")) ||
                            bytes_have(file->text, at + 1, "#define") || bytes_have(file->text, at + 1, "#include")))
            break;
    }
    return at;
}

static bool scan_opcode(Scanner *scanner, File *file)
{
    const Bytes name = name_at(file, file->at);
    if (!name.size || !bytes_have(file->text, file->at + name.size, "="))
        return FAIL_IN(scanner->error, file->place, "'%.*s' is neither a <header> nor an opcode=value",
                       SHOWN(rest_of_line(file)));
    const size_t start = file->at + name.size + 1;
    const Bytes value = pp_trim(bytes_slice(file->text, start, end_of_value(file, start) - start));
    return expand(scanner, file, name, &scanner->name) && expand(scanner, file, value, &scanner->value) &&
           emit(scanner, file, buffer_text(&scanner->value), (size_t)(value.data - file->text.data), value.size);
}

static bool scan_define(Scanner *scanner, File *file)
{
    file->at += strlen("#define");
    skip_blanks(file);
    const Bytes name = name_at(file, file->at);
    if (name.size < 2 || name.size > LONGEST_VARIABLE || name.data[0] != '$')
        return FAIL_IN(scanner->error, file->place, "%s", "#define needs a $NAME and a value");
    file->at += name.size;
    skip_blanks(file);
    const size_t start = file->at;
    while (file->at < file->text.size && !is_space(file->text.data[file->at]) && !starts_comment(file, file->at))
        file->at++;
    return (PUSH(scanner->values, bytes_slice(file->text, start, file->at - start)) &&
            pp_map_put(&scanner->variables, name, scanner->values.count - 1)) ||
           FAIL_MEMORY(scanner->error);
}

static bool scan_file(Scanner *scanner, File *file);

static bool open_include(Scanner *scanner, const File *file, Bytes path, File *included)
{
    *included = (File){.includer = file, .depth = file->depth + 1, .place.line = 1};
    if (!expand(scanner, file, path, &scanner->value))
        return false;
    if (!scanner->includer.read(scanner->includer.context, buffer_text(&scanner->value), &included->place.file,
                                &included->text, scanner->error))
        return FAIL_AT(scanner->error, "%s:%u: cannot include '%s'", file->place.file, file->place.line,
                       buffer_text(&scanner->value));
    for (const File *outer = file; outer; outer = outer->includer)
        if (strcmp(outer->place.file, included->place.file) == 0)
            return FAIL_IN(scanner->error, file->place, "an include cycle: '%s' includes itself", outer->place.file);
    if (included->depth > DEEPEST_INCLUDE || ++scanner->includes > MOST_INCLUDES ||
        scanner->flattened->size + included->text.size > LARGEST_DEFINITION)
        return FAIL_IN(scanner->error, file->place, "the includes pass the limit of %d deep, %d in all or %d MiB",
                       DEEPEST_INCLUDE, MOST_INCLUDES, LARGEST_DEFINITION >> 20);
    included->text = bytes_from(included->text, bytes_have(included->text, 0, UTF8_BOM) ? 3 : 0);
    return true;
}

static bool scan_include(Scanner *scanner, File *file)
{
    pp_append(scanner->flattened, bytes_slice(file->text, file->copied, file->at - file->copied));
    file->at += strlen("#include");
    skip_blanks(file);
    const Bytes after_quote = bytes_from(file->text, MIN(file->at + 1, file->text.size));
    const Bytes path = pp_before(after_quote, '"');
    if (!bytes_have(file->text, file->at, "\"") || path.size == after_quote.size ||
        pp_before(path, '\n').size < path.size)
        return FAIL_IN(scanner->error, file->place, "%s", "#include needs a path in double quotes");
    file->copied = file->at += path.size + 2;
    File included;
    if (!open_include(scanner, file, path, &included) || !scan_file(scanner, &included))
        return false;
    /* Or its last value, or comment, would swallow the rest of this line. */
    if (included.text.size && !is_line_end(included.text.data[included.text.size - 1]) && file->at < file->text.size &&
        !is_line_end(file->text.data[file->at]))
        pp_append_byte(scanner->flattened, '\n');
    return true;
}

static bool skip_block_comment(const Scanner *scanner, File *file)
{
    for (size_t at = file->at + 2; at < file->text.size; at++) {
        if (bytes_have(file->text, at, "*/")) {
            advance(file, at + 2 - file->at);
            return true;
        }
    }
    return FAIL_IN(scanner->error, file->place, "%s", "a comment starts here and never ends");
}

static bool scan_next(Scanner *scanner, File *file)
{
    const int c = file->text.data[file->at];
    if (is_space(c) || c == DOS_END_MARK || bytes_have(file->text, file->at, "//")) {
        advance(file, c == '/' ? rest_of_line(file).size : 1);
        return true;
    }
    if (bytes_have(file->text, file->at, "/*"))
        return skip_block_comment(scanner, file);
    if (bytes_have(file->text, file->at, "#define"))
        return scan_define(scanner, file);
    if (bytes_have(file->text, file->at, "#include"))
        return scan_include(scanner, file);
    return c == '<' ? scan_header(scanner, file) : scan_opcode(scanner, file);
}

static bool scan_file(Scanner *scanner, File *file)
{
    if (!pp_check_plain_text(file->text, file->place.file, scanner->error))
        return false;
    while (file->at < file->text.size)
        if (!scan_next(scanner, file))
            return false;
    pp_append(scanner->flattened, bytes_from(file->text, file->copied));
    return buffer_ok(scanner->flattened, scanner->error);
}

bool pp_sfz_scan(Bytes text, const char *file, Includer includer, SfzListener *listener, void *context,
                 Buffer *flattened, Error *error)
{
    Scanner scanner = {
        .includer = includer, .listener = listener, .context = context, .flattened = flattened, .error = error};
    File top = {.text = text, .at = bytes_have(text, 0, UTF8_BOM) ? 3 : 0, .place = {file, 1}};
    const bool ok = scan_file(&scanner, &top);
    pp_map_free(&scanner.variables);
    free(scanner.values.items);
    pp_buffer_free(&scanner.name);
    pp_buffer_free(&scanner.value);
    return ok;
}
