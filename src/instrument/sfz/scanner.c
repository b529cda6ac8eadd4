#include "instrument/sfz/scanner.h"

#include "instrument/sfz/syntax.h"
#include "instrument/sfz/variables.h"
#include "instrument/text_file.h"

enum { DEEPEST_INCLUDE = 32, MOST_INCLUDES = 1000000, MOST_TOKENS = 8000000 };

typedef struct {
    Definition *sfz;
    const Includer *includer;
    SfzTokens *tokens;
    Variables variables;
    size_t includes, expanded_bytes;
    Error *error;
} Scanner;

typedef struct OpenFile {
    const struct OpenFile *outer;
    unsigned depth;
    Bytes text;
    size_t at;
    size_t copied; /* the text before this is already in the definition's text */
    Place place;
} OpenFile;

static Bytes rest_of(const OpenFile *file)
{
    return bytes_from(file->text, file->at);
}

static Bytes rest_of_line(const OpenFile *file)
{
    Bytes rest = rest_of(file), line = rest;
    pp_next_line(&rest, &line);
    return line;
}

static void advance(OpenFile *file, size_t count)
{
    for (const size_t end = file->at + count; file->at < end; file->at++)
        if (is_line_end(file->text.data[file->at]) && !bytes_have(file->text, file->at, "\r\n"))
            file->place.line++;
}

/* Moves to the end of `part`, which lies in the current line. */
static void move_past(OpenFile *file, Bytes part)
{
    file->at = (size_t)(part.data - file->text.data) + part.size;
}

/* Where a byte that has not been copied yet will be in the definition's text. */
static size_t final_offset(const Scanner *scanner, const OpenFile *file, const uint8_t *byte)
{
    return scanner->sfz->text.size + (size_t)(byte - file->text.data) - file->copied;
}

static void copy_scanned_text(const Scanner *scanner, OpenFile *file)
{
    pp_append(&scanner->sfz->text, bytes_slice(file->text, file->copied, file->at - file->copied));
    file->copied = file->at;
}

/* A player logs what it does not understand, and goes on after the next line feed. */
static bool skip_line(const Scanner *scanner, OpenFile *file, const char *reason)
{
    pp_warn_in(&scanner->sfz->warnings, file->place, "a player skips '%.*s', which %s", SHOWN(rest_of_line(file)),
               reason);
    advance(file, pp_before(rest_of(file), '\n').size);
    return true;
}

bool pp_sfz_fail_undefined(Definition *sfz, Place place, Bytes variable, Error *error)
{
    pp_set_error_in(error, place, "nothing defines the variable %.*s: no #define, and no ARIA bank", SHOWN(variable));
    return pp_set_fault(sfz, FAULT_UNDEFINED_VARIABLE, place);
}

static bool expand(Scanner *scanner, const OpenFile *file, Bytes *text, Bytes *undefined)
{
    *undefined = (Bytes){0};
    if (pp_before(*text, '$').size == text->size)
        return true;

    Buffer expanded = {0};
    const bool has_end = pp_expand_variables(&scanner->variables, *text, &expanded, undefined);
    scanner->expanded_bytes += expanded.size;
    if (!has_end || scanner->expanded_bytes > LARGEST_DEFINITION) {
        pp_buffer_free(&expanded);
        pp_set_error_in(scanner->error, file->place, "the variables in '%.*s' expand without end", SHOWN(*text));
        return pp_set_fault(scanner->sfz, FAULT_BAD_VALUE, file->place);
    }

    const char *kept = pp_arena_adopt(&scanner->tokens->arena, &expanded);
    if (!kept)
        return FAIL_MEMORY(scanner->error);

    *text = bytes_of(kept);
    if (undefined->size)
        scanner->sfz->lacks_variable = true;
    return true;
}

static bool add_token(const Scanner *scanner, SfzToken token)
{
    if (scanner->tokens->list.count == MOST_TOKENS)
        return FAIL_LIMIT(scanner->error, "it has more than the limit of %d opcodes", MOST_TOKENS);
    if (!PUSH(scanner->tokens->list, token))
        return FAIL_MEMORY(scanner->error);
    return true;
}

static bool scan_header(const Scanner *scanner, OpenFile *file)
{
    const Bytes rest = rest_of(file);
    const Bytes name = pp_sfz_identifier(bytes_from(rest, 1));
    if (name.size == 0 || !bytes_have(rest, 1 + name.size, ">"))
        return skip_line(scanner, file, "is not a <header>");

    const size_t start = final_offset(scanner, file, rest.data), length = name.size + strlen("<>");
    file->at += length;
    const SfzToken token = {
        .is_header = true, .name = name, .start = start, .span = {start + length, 0}, .place = file->place};
    return add_token(scanner, token);
}

static bool scan_opcode(Scanner *scanner, OpenFile *file)
{
    const Bytes rest = rest_of(file);
    const Bytes written_name = pp_sfz_opcode_name(rest);
    if (written_name.size == 0 || !bytes_have(rest, written_name.size, "="))
        return skip_line(scanner, file, "is neither a <header> nor an opcode=value");

    SfzToken token = {.name = written_name, .start = final_offset(scanner, file, rest.data), .place = file->place};
    Bytes undefined;
    if (!expand(scanner, file, &token.name, &undefined))
        return false;
    if (undefined.size)
        pp_warn_in(&scanner->sfz->warnings, file->place, "nothing defines the variable %.*s", SHOWN(undefined));
    else if (token.name.size == 0 || pp_sfz_opcode_name(token.name).size != token.name.size)
        return skip_line(scanner, file, "does not expand to the name of an opcode");

    token.value = pp_sfz_value(bytes_from(rest, written_name.size + 1));
    token.span = (Span){final_offset(scanner, file, token.value.data), token.value.size};
    move_past(file, token.value);
    if (!expand(scanner, file, &token.value, &token.undefined))
        return false;

    token.value = pp_trim(token.value);
    return add_token(scanner, token);
}

/* `rest` follows the word "#define". The value is one word. */
static bool scan_define(Scanner *scanner, OpenFile *file, Bytes rest)
{
    rest = pp_sfz_skip_blanks(rest);
    if (!bytes_have(rest, 0, "$") || pp_sfz_identifier(bytes_from(rest, 1)).size == 0)
        return skip_line(scanner, file, "needs a $NAME and a value");
    const Bytes name = bytes_slice(rest, 0, 1 + pp_sfz_identifier(bytes_from(rest, 1)).size);

    rest = pp_sfz_skip_blanks(bytes_from(rest, name.size));
    Bytes value = bytes_slice(rest, 0, 0);
    while (value.size < rest.size && !is_blank(rest.data[value.size]) && !is_line_end(rest.data[value.size]) &&
           !pp_sfz_starts_comment(bytes_from(rest, value.size)))
        value.size++;

    move_past(file, value);
    if (!pp_define_variable(&scanner->variables, name, value))
        return FAIL_MEMORY(scanner->error);
    return true;
}

static bool read_included(Scanner *scanner, const OpenFile *file, Bytes path, OpenFile *included)
{
    Error *error = scanner->error;
    Bytes undefined;
    if (!expand(scanner, file, &path, &undefined))
        return false;
    const char *name = pp_arena_copy(&scanner->tokens->arena, path);
    if (!name)
        return FAIL_MEMORY(error);

    const Includer *includer = scanner->includer;
    if (!includer->read)
        pp_set_error(error, PIPEPREP_ERROR_FILE, "there are no files to include");
    else if (includer->read(includer->context, name, &included->place.file, &included->text, error))
        return true;

    if (error->status == PIPEPREP_ERROR_MEMORY || error->status == PIPEPREP_ERROR_CANCELLED)
        return false;
    if (undefined.size)
        return pp_sfz_fail_undefined(scanner->sfz, file->place, undefined, error);

    pp_locate_error(error, "cannot include '%s'", name);
    pp_locate_error_in(error, file->place);
    return pp_set_fault(scanner->sfz, FAULT_MISSING_INCLUDE, file->place);
}

static bool check_include(Scanner *scanner, const OpenFile *file, const OpenFile *included)
{
    for (const OpenFile *outer = included->outer; outer; outer = outer->outer) {
        if (strcmp(outer->place.file, included->place.file) == 0) {
            pp_set_error_in(scanner->error, file->place, "an include cycle: '%s' includes itself", outer->place.file);
            return pp_set_fault(scanner->sfz, FAULT_INCLUDE_CYCLE, file->place);
        }
    }

    scanner->includes++;
    if (included->depth > DEEPEST_INCLUDE || scanner->includes > MOST_INCLUDES ||
        scanner->sfz->text.size + included->text.size > LARGEST_DEFINITION)
        return FAIL_IN(scanner->error, file->place, "the includes pass the limit of %d deep, %d in all or %d MiB",
                       DEEPEST_INCLUDE, MOST_INCLUDES, LARGEST_DEFINITION >> 20);
    return true;
}

/* Whether the definition's text so far ends in the middle of a line. */
static bool is_in_mid_line(const Scanner *scanner)
{
    const Bytes text = pp_text_body(buffer_bytes(&scanner->sfz->text));
    return text.size > 0 && text.data[text.size - 1] != '\n';
}

static bool scan_file(Scanner *scanner, OpenFile *file);

/* The end of a file ends a value, a comment or a skipped line. With the files joined, a line feed must do that. */
static bool scan_included(Scanner *scanner, const OpenFile *file, OpenFile *included)
{
    included->text = pp_text_body(included->text);
    if (is_in_mid_line(scanner) && !pp_sfz_ends_value(included->text))
        pp_append_byte(&scanner->sfz->text, '\n');

    if (!scan_file(scanner, included))
        return false;

    const Bytes rest = rest_of(file);
    const bool line_feed_follows = bytes_have(rest, 0, "\n") || bytes_have(rest, 0, "\r\n");
    const bool is_very_end = rest.size == 0 && !file->outer;
    if (is_in_mid_line(scanner) && !line_feed_follows && !is_very_end)
        pp_append_byte(&scanner->sfz->text, '\n');
    return true;
}

/* `rest` follows the word "#include". */
static bool scan_include(Scanner *scanner, OpenFile *file, Bytes rest)
{
    rest = pp_sfz_skip_blanks(rest);
    if (!bytes_have(rest, 0, "\""))
        return skip_line(scanner, file, "needs a path in double quotes");

    rest = bytes_from(rest, 1);
    const Bytes path = pp_before(pp_before(pp_before(rest, '"'), '\n'), '\r');
    if (!bytes_have(rest, path.size, "\""))
        return skip_line(scanner, file, "needs a path in double quotes");

    /* The directive itself is left out of the definition's text. */
    copy_scanned_text(scanner, file);
    move_past(file, bytes_slice(rest, 0, path.size + 1));
    file->copied = file->at;

    OpenFile included = {.outer = file, .depth = file->depth + 1, .place = {.line = 1, .is_included = true}};
    if (!read_included(scanner, file, path, &included))
        return false;
    if (!check_include(scanner, file, &included))
        return false;
    return scan_included(scanner, file, &included);
}

static bool scan_directive(Scanner *scanner, OpenFile *file)
{
    const Bytes after_hash = bytes_from(rest_of(file), 1);
    const Bytes word = pp_sfz_identifier(after_hash);
    if (bytes_equal(word, bytes_of("define")))
        return scan_define(scanner, file, bytes_from(after_hash, word.size));
    if (bytes_equal(word, bytes_of("include")))
        return scan_include(scanner, file, bytes_from(after_hash, word.size));
    return skip_line(scanner, file, "is neither #define nor #include");
}

static void skip_block_comment(const Scanner *scanner, OpenFile *file)
{
    const Bytes rest = rest_of(file);
    for (size_t at = strlen("/*"); at < rest.size; at++) {
        if (bytes_have(rest, at, "*/")) {
            advance(file, at + strlen("*/"));
            return;
        }
    }

    pp_warn_in(&scanner->sfz->warnings, file->place, "a comment starts here and never ends");
    advance(file, rest.size);

    /* It must not swallow the rest of the file that includes this one. */
    if (file->outer) {
        copy_scanned_text(scanner, file);
        pp_append_text(&scanner->sfz->text, " */");
    }
}

static bool scan_next(Scanner *scanner, OpenFile *file)
{
    const Bytes rest = rest_of(file);
    const int c = rest.data[0];

    if (is_blank(c) || is_line_end(c))
        advance(file, 1);
    else if (bytes_have(rest, 0, "//"))
        advance(file, rest_of_line(file).size);
    else if (bytes_have(rest, 0, "/*"))
        skip_block_comment(scanner, file);
    else if (c == '#')
        return scan_directive(scanner, file);
    else if (c == '<')
        return scan_header(scanner, file);
    else
        return scan_opcode(scanner, file);
    return true;
}

static bool scan_file(Scanner *scanner, OpenFile *file)
{
    if (!pp_check_plain_text(file->text, &file->place, scanner->error))
        return pp_set_fault(scanner->sfz, FAULT_NOT_TEXT, file->place);

    while (file->at < file->text.size)
        if (!scan_next(scanner, file))
            return false;

    copy_scanned_text(scanner, file);
    return true;
}

static bool scan_top_file(Scanner *scanner, Bytes raw, const char *name)
{
    Definition *sfz = scanner->sfz;
    for (size_t i = 0; i < sfz->bank.variables.count; i++) {
        const Variable *variable = &sfz->bank.variables.items[i];
        if (!pp_define_variable(&scanner->variables, bytes_of(variable->name), bytes_of(variable->value)))
            return FAIL_MEMORY(scanner->error);
    }

    /* The file keeps its byte-order mark and its padding. */
    OpenFile file = {.text = pp_text_body(raw), .place = {.file = name, .line = 1}};
    const size_t mark_size = (size_t)(file.text.data - raw.data);
    pp_append(&sfz->text, bytes_slice(raw, 0, mark_size));
    if (!scan_file(scanner, &file))
        return false;

    pp_append(&sfz->text, bytes_from(raw, mark_size + file.text.size));
    return buffer_ok(&sfz->text, scanner->error);
}

bool pp_sfz_scan(Definition *sfz, Bytes raw, const char *file, const Includer *includer, SfzTokens *tokens,
                 Error *error)
{
    Scanner scanner = {.sfz = sfz, .includer = includer, .tokens = tokens, .error = error};
    const bool ok = scan_top_file(&scanner, raw, file);
    pp_variables_free(&scanner.variables);
    return ok;
}

void pp_sfz_tokens_free(SfzTokens *tokens)
{
    free(tokens->list.items);
    pp_arena_free(&tokens->arena);
}
