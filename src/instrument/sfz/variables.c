#include "instrument/sfz/variables.h"

#include "instrument/sfz/syntax.h"

enum { LONGEST_NAME = 128, DEEPEST_NESTING = 16, MOST_SUBSTITUTIONS = 1024, LONGEST_EXPANSION = 65536 };

typedef struct {
    const Variables *variables;
    unsigned substitutions;
    Buffer *out;
    Bytes *undefined;
} Expansion;

bool pp_define_variable(Variables *variables, Bytes name, Bytes value)
{
    if (!PUSH(variables->values, value))
        return false;
    return pp_map_put(&variables->by_name, name, variables->values.count - 1);
}

/* A variable is the shortest defined name that `word` starts with, so that "$NOTE_rel.wav" works. Returns the length of
 * that name, or 0. */
static size_t find_variable(const Variables *variables, Bytes word, Bytes *value)
{
    for (size_t length = 2; length <= MIN(word.size, LONGEST_NAME); length++) {
        const size_t index = pp_map_get(&variables->by_name, bytes_slice(word, 0, length));
        if (index < variables->values.count) {
            *value = variables->values.items[index];
            return length;
        }
    }
    return 0;
}

static bool expand(Expansion *expansion, Bytes text, unsigned depth)
{
    for (;;) {
        const Bytes plain = pp_before(text, '$');
        pp_append(expansion->out, plain);
        text = bytes_from(text, plain.size);
        if (text.size == 0)
            return true;

        const Bytes word = bytes_slice(text, 0, 1 + pp_sfz_identifier(bytes_from(text, 1)).size);
        Bytes value;
        const size_t length = find_variable(expansion->variables, word, &value);
        if (length == 0) {
            if (word.size > 1 && expansion->undefined->size == 0)
                *expansion->undefined = word;
            pp_append(expansion->out, word);
            text = bytes_from(text, word.size);
            continue;
        }

        expansion->substitutions++;
        if (depth == DEEPEST_NESTING || expansion->substitutions > MOST_SUBSTITUTIONS ||
            expansion->out->size > LONGEST_EXPANSION)
            return false;
        if (!expand(expansion, value, depth + 1))
            return false;
        text = bytes_from(text, length);
    }
}

bool pp_expand_variables(const Variables *variables, Bytes text, Buffer *out, Bytes *undefined)
{
    Expansion expansion = {.variables = variables, .out = out, .undefined = undefined};
    return expand(&expansion, text, 0);
}

void pp_variables_free(Variables *variables)
{
    pp_map_free(&variables->by_name);
    free(variables->values.items);
}
