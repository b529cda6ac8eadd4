#include "instrument/bank.h"

#include "base/path.h"
#include "base/text.h"

#define BANK_ENDING ".bank.xml"

bool pp_is_bank_name(const char *path)
{
    const Bytes name = bytes_of(pp_path_name(path));
    const size_t length = strlen(BANK_ENDING);
    return name.size >= length && pp_equal_folded(bytes_from(name, name.size - length), BANK_ENDING);
}

/* Takes `word` off the front of `rest`, if it is there. */
static bool take(Bytes *rest, const char *word)
{
    if (!bytes_have(*rest, 0, word))
        return false;
    *rest = bytes_from(*rest, strlen(word));
    return true;
}

static void skip_past(Bytes *rest, const char *word)
{
    while (rest->size && !take(rest, word))
        *rest = bytes_from(*rest, 1);
}

static void skip_space(Bytes *rest)
{
    while (rest->size && is_space(rest->data[0]))
        *rest = bytes_from(*rest, 1);
}

static Bytes take_name(Bytes *rest)
{
    size_t length = 0;
    while (length < rest->size && !is_space(rest->data[length]) && !strchr("<>=/", rest->data[length]))
        length++;

    const Bytes name = bytes_slice(*rest, 0, length);
    *rest = bytes_from(*rest, length);
    return name;
}

static bool take_attribute(Bytes *rest, Bytes *name, Bytes *value)
{
    skip_space(rest);
    *name = take_name(rest);
    skip_space(rest);
    if (!take(rest, "="))
        return false;

    skip_space(rest);
    const char *quote = bytes_have(*rest, 0, "'") ? "'" : "\"";
    if (!take(rest, quote))
        return false;

    *value = pp_before(*rest, *quote);
    *rest = bytes_from(*rest, value->size);
    return take(rest, quote);
}

/* The value of a digit in bases up to 16, and 16 for any other character. */
static unsigned digit_value(int c)
{
    if (is_digit(c))
        return (unsigned)(c - '0');
    if (c >= 'a' && c <= 'f')
        return (unsigned)(c - 'a' + 10);
    if (c >= 'A' && c <= 'F')
        return (unsigned)(c - 'A' + 10);
    return 16;
}

/* Such as "&#233;" or "&#xE9;". */
static bool take_character_number(Bytes *text, uint32_t *code)
{
    enum { LAST_CHARACTER = 0x10FFFF };
    Bytes rest = *text;
    if (!take(&rest, "&#"))
        return false;

    const unsigned base = take(&rest, "x") ? 16 : 10;
    *code = 0;
    while (rest.size && digit_value(rest.data[0]) < base && *code <= LAST_CHARACTER) {
        *code = *code * base + digit_value(rest.data[0]);
        rest = bytes_from(rest, 1);
    }
    if (*code == 0 || *code > LAST_CHARACTER || !take(&rest, ";"))
        return false;

    *text = rest;
    return true;
}

static bool take_entity(Bytes *text, uint32_t *code)
{
    static const struct {
        const char *name;
        uint8_t character;
    } entities[] = {{"&amp;", '&'}, {"&lt;", '<'}, {"&gt;", '>'}, {"&quot;", '"'}, {"&apos;", '\''}};

    for (size_t i = 0; i < COUNT_OF(entities); i++) {
        *code = entities[i].character;
        if (take(text, entities[i].name))
            return true;
    }
    return take_character_number(text, code);
}

/* NULL when out of memory. */
static const char *unescaped(Bank *bank, Bytes text)
{
    Buffer plain = {0};
    while (text.size) {
        uint32_t code;
        if (take_entity(&text, &code)) {
            pp_append_utf8(&plain, code);
        } else {
            pp_append_byte(&plain, text.data[0]);
            text = bytes_from(text, 1);
        }
    }
    return pp_arena_adopt(&bank->arena, &plain);
}

/* `rest` starts just after a "<". Only <Define name="$x" value="y"/> concerns us, wherever it stands. */
static bool read_tag(Bank *bank, Bytes *rest, Error *error)
{
    const Bytes element = take_name(rest);
    Bytes name = {0}, value = {0};
    for (Bytes attribute, content; take_attribute(rest, &attribute, &content);) {
        if (pp_equal_folded(attribute, "name"))
            name = content;
        else if (pp_equal_folded(attribute, "value"))
            value = content;
    }
    if (!pp_equal_folded(element, "Define") || name.size < 2 || name.data[0] != '$' || !value.data)
        return true;

    const Variable variable = {unescaped(bank, name), unescaped(bank, value)};
    if (!variable.name || !variable.value || !PUSH(bank->variables, variable))
        return FAIL_MEMORY(error);
    return true;
}

static bool read_tags(Bank *bank, Bytes rest, Error *error)
{
    for (skip_past(&rest, "<"); rest.size; skip_past(&rest, "<")) {
        if (take(&rest, "!--"))
            skip_past(&rest, "-->");
        else if (take(&rest, "![CDATA["))
            skip_past(&rest, "]]>");
        else if (!read_tag(bank, &rest, error))
            return false;
    }
    return true;
}

bool pp_bank_parse(Bank *bank, Bytes raw, Error *error)
{
    Buffer text = {0};
    bool ok = pp_text_decode(raw, &text, error);
    if (ok)
        ok = read_tags(bank, buffer_bytes(&text), error);

    pp_buffer_free(&text);
    return ok;
}

bool pp_bank_copy(Bank *copy, const Bank *bank, Error *error)
{
    for (size_t i = 0; i < bank->variables.count; i++) {
        const Variable *original = &bank->variables.items[i];
        const Variable variable = {pp_arena_copy(&copy->arena, bytes_of(original->name)),
                                   pp_arena_copy(&copy->arena, bytes_of(original->value))};
        if (!variable.name || !variable.value || !PUSH(copy->variables, variable))
            return FAIL_MEMORY(error);
    }
    return true;
}

void pp_bank_free(Bank *bank)
{
    free(bank->variables.items);
    pp_arena_free(&bank->arena);
    *bank = (Bank){0};
}
